/*
 * The HDA controller's registers (High Definition Audio Specification 1.0a, section 3.3).
 * Each must be accessed at its own width, so the width is part of its name here.
 */
#ifndef HW_HDA_REGISTERS_H
#define HW_HDA_REGISTERS_H

#include <endian.h>
#include <stdbool.h>
#include <stdint.h>

struct reg {
	uint16_t offset;
	uint8_t bytes;
};

#define REG(offset, bits) ((struct reg){ offset, (bits) / 8 })

#define GCAP      REG(0x00, 16)
#define OUTPAY    REG(0x04, 16)
#define GCTL      REG(0x08, 32)
#define WAKEEN    REG(0x0c, 16)
#define STATESTS  REG(0x0e, 16)
#define LLCH      REG(0x14, 16) /* Intel's, since Skylake: where its list of capabilities begins */
#define INTCTL    REG(0x20, 32)
#define INTSTS    REG(0x24, 32)
#define CORBLBASE REG(0x40, 32)
#define CORBUBASE REG(0x44, 32)
#define CORBWP    REG(0x48, 16)
#define CORBRP    REG(0x4a, 16)
#define CORBCTL   REG(0x4c, 8)
#define CORBSIZE  REG(0x4e, 8)
#define RIRBLBASE REG(0x50, 32)
#define RIRBUBASE REG(0x54, 32)
#define RIRBWP    REG(0x58, 16)
#define RINTCNT   REG(0x5a, 16)
#define RIRBCTL   REG(0x5c, 8)
#define RIRBSTS   REG(0x5d, 8)
#define RIRBSIZE  REG(0x5e, 8)
#define ICOI      REG(0x60, 32)
#define ICII      REG(0x64, 32)
#define ICIS      REG(0x68, 16)
#define DPLBASE   REG(0x70, 32)
#define DPUBASE   REG(0x74, 32)

/* A stream descriptor's, from its own base. Input streams come first. */
#define SD_BASE(index) (0x80U + 0x20U * (index))
#define SD_CTL         REG(0x00, 8)
#define SD_CTL_TAG     REG(0x02, 8)
#define SD_STS         REG(0x03, 8)
#define SD_LPIB        REG(0x04, 32)
#define SD_CBL         REG(0x08, 32)
#define SD_LVI         REG(0x0c, 16)
#define SD_FIFOS       REG(0x10, 16)
#define SD_FMT         REG(0x12, 16)
#define SD_BDPL        REG(0x18, 32)
#define SD_BDPU        REG(0x1c, 32)

#define STREAMS_MAX     30U
#define REGISTERS_BYTES SD_BASE(STREAMS_MAX)

#define GCAP_OUTPUT_STREAMS(gcap)  ((gcap) >> 12 & 0xfU)
#define GCAP_INPUT_STREAMS(gcap)   ((gcap) >> 8 & 0xfU)
#define GCAP_TWO_WAY_STREAMS(gcap) ((gcap) >> 3 & 0x1fU)
#define OUTPAY_WORD_BITS           16U /* it counts words in each 48 kHz frame of the link */

#define GCTL_CRST         0x1U /* 0 holds the link in reset */
#define GCTL_UNSOLICITED  0x100U
#define STATESTS_CODECS   0x7fffU
#define INTCTL_GIE        0x80000000U
#define INTCTL_CIE        0x40000000U
#define INTCTL_STREAMS    0x3fffffffU
#define INTSTS_SOURCES    (INTCTL_CIE | INTCTL_STREAMS)
#define CORBRP_RESET      0x8000U
#define RIRBWP_RESET      0x8000U
#define RING_POINTER_MASK 0xffU
#define RINGCTL_RUN       0x2U /* in CORBCTL and RIRBCTL */
#define RIRBCTL_INTERRUPT 0x1U
#define RIRBSTS_RESPONSE  0x1U
#define RIRBSTS_OVERRUN   0x4U
#define RINGSIZE_HAS_16   0x20U /* in CORBSIZE and RIRBSIZE */
#define RINGSIZE_HAS_256  0x40U
#define ICIS_BUSY         0x1U
#define ICIS_VALID        0x2U
#define DPLBASE_ENABLE    0x1U

#define SD_CTL_RESET            0x01U
#define SD_CTL_RUN              0x02U
#define SD_CTL_ERROR_INTERRUPTS 0x18U
#define SD_CTL_TAG_SHIFT        4
#define SD_STS_COMPLETION       0x04U
#define SD_STS_FIFO_ERROR       0x08U
#define SD_STS_DESCRIPTOR_ERROR 0x10U
#define SD_STS_ALL              (SD_STS_COMPLETION | SD_STS_FIFO_ERROR | SD_STS_DESCRIPTOR_ERROR)

/* In memory, little-endian (section 3.6). */
struct rirb_entry {
	uint32_t response;
	uint32_t source;
};

#define RIRB_SOURCE_CODEC       0xfU
#define RIRB_SOURCE_UNSOLICITED 0x10U

struct position_entry {
	uint32_t bytes;
	uint32_t reserved;
};

struct bdl_entry {
	uint64_t bus_address;
	uint32_t bytes;
	uint32_t flags;
};

#ifdef HDA_MODEL
/* The tests build the driver against a software controller, which defines these. */
uint32_t reg_read(const volatile uint8_t *base, struct reg reg);
void reg_write(volatile uint8_t *base, struct reg reg, uint32_t value);
#else
static inline uint32_t reg_read(const volatile uint8_t *base, struct reg reg)
{
	const volatile void *at = base + reg.offset;

	if (reg.bytes == 1)
		return *(const volatile uint8_t *)at;
	if (reg.bytes == 2)
		return le16toh(*(const volatile uint16_t *)at);
	return le32toh(*(const volatile uint32_t *)at);
}

/* The fence puts what was written to DMA memory ahead of the register that announces it. */
static inline void reg_write(volatile uint8_t *base, struct reg reg, uint32_t value)
{
	volatile void *at = base + reg.offset;

	__sync_synchronize();
	if (reg.bytes == 1)
		*(volatile uint8_t *)at = (uint8_t)value;
	else if (reg.bytes == 2)
		*(volatile uint16_t *)at = htole16((uint16_t)value);
	else
		*(volatile uint32_t *)at = htole32(value);
}
#endif

/* Waits, for a bounded time, until the bits under `mask` read as `wanted`. */
bool reg_await(const volatile uint8_t *base, struct reg reg, uint32_t mask, uint32_t wanted);
/* The same, briefly, for a reset bit that some controllers clear before it can be seen. */
void reg_glimpse(const volatile uint8_t *base, struct reg reg, uint32_t bit);

#endif
