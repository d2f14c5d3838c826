/*
 * The whole of a virtual machine's software: it hands the sound that was loaded beside it to
 * QEMU's AC'97 card, and halts. Built freefallbackg for 32 bits, and started through Multiboot.
 */
#include <stdint.h>
#include <sys/io.h>

#define MULTIBOOT_MAGIC 0x1badb002U

#define CARD_SLOT      4
#define PCI_COMMAND    0x04
#define PCI_MIXER_BAR  0x10
#define PCI_MASTER_BAR 0x14
#define PORTS_AND_DMA  0x05

#define MIXER_MASTER    0x02
#define MIXER_PCM       0x18
#define PLAY_LIST       0x10
#define PLAY_LAST_INDEX 0x15
#define PLAY_CONTROL    0x1b

#define LIST_ENTRIES 32
#define ENTRY_BYTES  0x10000U

struct module {
	uint32_t start, end;
};

struct boot_facts {
	uint32_t others[6];
	const struct module *modules;
};

__attribute__((used, section(".text"))) static const uint32_t header[] = { MULTIBOOT_MAGIC, 0,
									   -MULTIBOOT_MAGIC };

static uint16_t config_select(unsigned offset)
{
	outl(1U << 31 | CARD_SLOT << 11 | offset, 0xcf8);
	return 0xcfc;
}

__attribute__((used)) static void guest_play(const struct boot_facts *facts)
{
	static volatile struct {
		uint32_t address, samples;
	} list[LIST_ENTRIES] __attribute__((aligned(8)));
	const uint16_t mixer = (uint16_t)(inl(config_select(PCI_MIXER_BAR)) & ~3U);
	const uint16_t master = (uint16_t)(inl(config_select(PCI_MASTER_BAR)) & ~3U);
	uint8_t count = 0;

	for (uint32_t at = facts->modules->start; at < facts->modules->end; at += ENTRY_BYTES) {
		list[count].address = at;
		list[count++].samples = ENTRY_BYTES / 2;
	}
	outw(PORTS_AND_DMA, config_select(PCI_COMMAND));
	outw(0, mixer + MIXER_MASTER);
	outw(0, mixer + MIXER_PCM);
	outl((uint32_t)(uintptr_t)list, master + PLAY_LIST);
	outb(count - 1, master + PLAY_LAST_INDEX);
	outb(1, master + PLAY_CONTROL);
}

__asm__(".globl _start\n"
	"_start: mov $0x80000, %esp\n"
	"push %ebx\n"
	"call guest_play\n"
	"hlt\n");
