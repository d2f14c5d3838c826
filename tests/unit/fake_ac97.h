/*
 * A strict AC'97 codec. It starts muted and powered down, takes its time to become ready, keeps
 * only the bits that it has, and fails the test at a pop. Its numbers are written out, so that
 * they check the driver's.
 */
#ifndef TESTS_FAKE_AC97_H
#define TESTS_FAKE_AC97_H

#include <errno.h>

#include "ac97/ac97.h"
#include "unit.h"

#define SILENT (-9999)

enum fake_output {
	FAKE_LEFT,
	FAKE_RIGHT,
	FAKE_CENTRE,
	FAKE_LFE,
	FAKE_SURROUND_LEFT,
	FAKE_SURROUND_RIGHT,
	FAKE_HEADPHONE_LEFT,
};

struct fake {
	uint32_t id;
	unsigned features, extended; /* registers 0 and 0x28 */
	unsigned master_bits, headphone_bits;
	bool has_aux;
	bool times_out; /* on a register that it lacks, rather than reading 0 */
	unsigned rate_step_hz;

	bool is_deaf;
	unsigned reads_until_ready, extension_accesses;
	unsigned registers[0x80];
};

/* The bits that can be written; 0 for a register that it lacks. */
static unsigned fake_mask(const struct fake *fake, unsigned reg)
{
	const unsigned master = 0x8000 | 0x101 * ((1U << fake->master_bits) - 1);
	const unsigned headphone = 0x8000 | 0x101 * ((1U << fake->headphone_bits) - 1);
	const unsigned masks[0x80] = {
		[0x02] = master,
		[0x04] = fake->headphone_bits ? headphone : 0,
		[0x08] = fake->features & 4 ? 0x0f0f : 0,
		[0x0a] = 0x801e,
		[0x0e] = 0x805f,
		[0x10] = 0x9f1f,
		[0x12] = 0x9f1f,
		[0x16] = fake->has_aux ? 0x9f1f : 0,
		[0x18] = 0x9f1f,
		[0x1a] = 0x0707,
		[0x1c] = 0x8f0f,
		[0x26] = 0xff00,
		[0x2a] = (fake->extended & 1) | (fake->extended & 0x1c0) << 5,
		[0x2c] = fake->extended & 1 ? 0xffff : 0,
		[0x2e] = (fake->extended & 0x81) == 0x81 ? 0xffff : 0,
		[0x30] = (fake->extended & 0x101) == 0x101 ? 0xffff : 0,
		[0x32] = fake->extended & 1 ? 0xffff : 0,
		[0x36] = fake->extended & 0x40 ? master | 0x80 : 0,
		[0x38] = fake->extended & 0x80 ? master | 0x80 : 0,
		[0x76] = 0xffff,
	};

	return masks[reg];
}

static void fake_reset(struct fake *fake)
{
	const unsigned defaults[0x80] = {
		[0x02] = 0x8000, [0x04] = 0x8000, [0x08] = 0x0f0f, [0x0e] = 0x8008, [0x10] = 0x8808,
		[0x12] = 0x8808, [0x16] = 0x8808, [0x18] = 0x8808, [0x1c] = 0x8000, [0x2a] = 0x3800,
		[0x2c] = 48000,  [0x2e] = 48000,  [0x30] = 48000,  [0x32] = 48000,  [0x36] = 0x8080,
		[0x38] = 0x8080, [0x76] = 0x0004,
	};

	for (unsigned reg = 0; reg < 0x80; reg++)
		fake->registers[reg] = defaults[reg] & fake_mask(fake, reg);
	fake->reads_until_ready = 5;
}

static void fake_lose_power(struct fake *fake)
{
	fake_reset(fake);
	fake->registers[0x26] = 0xcf00;
}

static int fake_read(void *context, unsigned reg)
{
	struct fake *fake = context;
	const unsigned value = fake->registers[reg];

	fake->extension_accesses += reg >= 0x28 && reg <= 0x3a;
	if (fake->is_deaf)
		return -ETIMEDOUT;
	if (reg == 0x00)
		return (int)fake->features;
	if (reg == 0x7c || reg == 0x7e)
		return (uint16_t)(fake->id >> (reg == 0x7c ? 16 : 0));
	if (reg == 0x28 && fake->extended)
		return (int)fake->extended;
	if (!fake_mask(fake, reg))
		return fake->times_out ? -ETIMEDOUT : 0;
	if (reg != 0x26 && reg != 0x2a)
		return (int)value;
	if (fake->reads_until_ready > 0 && --fake->reads_until_ready > 0)
		return (int)value;
	return (int)(value |
		     (reg == 0x26 ? ~value >> 8 & 0xf : ~value >> 5 & fake->extended & 0x1c0));
}

static int fake_write(void *context, unsigned reg, unsigned value)
{
	struct fake *fake = context;
	unsigned *registers = fake->registers;

	assert_true(reg % 2 == 0 && reg < 0x7c && value <= 0xffff);
	fake->extension_accesses += reg >= 0x28 && reg <= 0x3a;
	if (fake->is_deaf)
		return -ETIMEDOUT;
	if (reg == 0x00)
		fake_reset(fake);
	if (reg == 0x26 || reg == 0x2a) {
		const unsigned changed = (registers[reg] ^ value) & fake_mask(fake, reg);

		/*
		 * Power changes only behind a mute, and a converter's only with the amplifier off.
		 */
		assert_true(!changed || registers[0x02] & 0x8000);
		if (changed & 0x7f00) {
			assert_true(registers[0x26] & 0x8000);
			fake->reads_until_ready = 3;
		}
	} else if (reg >= 0x02 && reg <= 0x18 && fake->reads_until_ready > 0) {
		return 0;
	} else if (reg >= 0x2c && reg <= 0x32) {
		value = registers[0x2a] & 1 ? roundup(value, MAX(fake->rate_step_hz, 1)) : 48000;
	}
	registers[reg] = value & fake_mask(fake, reg);
	return 0;
}

/* In tenths of a decibel, from a mixer input's register to an output. */
static inline int fake_gain(const struct fake *fake, unsigned input, enum fake_output output)
{
	static const struct {
		unsigned reg, shift, mute, dac_off;
	} outputs[] = {
		{ 0x02, 8, 0x8000, 0 },      { 0x02, 0, 0x8000, 0 },      { 0x36, 0, 0x80, 0x800 },
		{ 0x36, 8, 0x8000, 0x2000 }, { 0x38, 8, 0x8000, 0x1000 }, { 0x38, 0, 0x80, 0x1000 },
		{ 0x04, 8, 0x8000, 0 },
	};
	const unsigned *registers = fake->registers;
	const unsigned out = registers[outputs[output].reg], shift = outputs[output].shift;
	const unsigned in = registers[input] >> (input == 0x0e ? 0 : shift) & 0x1f;

	if (!fake_mask(fake, outputs[output].reg) || registers[0x26] & 0xfe00 ||
	    fake->reads_until_ready > 0 || registers[0x2a] & outputs[output].dac_off ||
	    registers[input] & 0x8000 || out & outputs[output].mute)
		return SILENT;
	return 15 * (8 - (int)in - (int)(out >> shift & 0x3f));
}

#endif
