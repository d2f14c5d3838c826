/*
 * The Ensoniq ES1370: its second DAC plays and its ADC records, from one clock and without
 * interrupts. Both engines share the page and control registers, so while either is open only the
 * audio thread touches those. The rest is on the driver thread.
 */
#include <stdio.h>
#include <stdlib.h>

#include "ak4531.h"
#include "boomer/driver.h"
#include "hw/pci/card.h"
#include "hw/pci/wrap_counter.h"
#include "util/log.h"

#define PORTS_BYTES 0x40U

#define REG_CONTROL                 0x00U
#define CONTROL_NO_SERR             0x0001U
#define CONTROL_CODEC_ON            0x0002U
#define CONTROL_ADC_ON              0x0010U
#define CONTROL_DAC2_ON             0x0020U
#define CONTROL_CLOCK(rate)         (((CLOCK_HZ / (rate)) - 2) << 16)
#define REG_STATUS                  0x04U
#define STATUS_CODEC_WRITING        0x0100U
#define STATUS_CODEC_BUSY           0x0400U /* writing, or the codec says that it is not ready */
#define REG_PAGE                    0x0cU
#define REG_CODEC                   0x10U /* 16 bits wide, unlike the rest */
#define REG_SERIAL                  0x20U
#define SERIAL_DAC2_S16_PAIRS       0x000cU
#define SERIAL_ADC_S16_PAIRS        0x0030U
#define SERIAL_DAC2_END_STEP(bytes) ((bytes) << 19)
#define REG_DAC2_SAMPLES            0x28U /* between interrupts, less one */
#define REG_ADC_SAMPLES             0x2cU

/* In a page: a ring's address, then its position over its length less one, in 32-bit words. */
#define PAGE_DACS        0xcU
#define REG_DAC2_RING    0x38U
#define PAGE_ADC         0xdU
#define REG_ADC_RING     0x30U
#define REG_PHANTOM_RING 0x38U
#define RING_SIZE(ring)  ((ring) + 4)

#define CLOCK_HZ         1411200U
#define USUAL_RATE_HZ    44100U
#define TOP_RATE_HZ      47040U
#define CODEC_TIMEOUT_NS (100 * NS_PER_MS)
#define CODEC_POLL_NS    (20 * NS_PER_US)

/* A frame is one word. */
#define RING_FRAMES 32768U
#define RING_BYTES  (RING_FRAMES * sizeof(uint32_t))
#define FIFO_FRAMES 16U

static const struct channel {
	unsigned on, samples, page, ring;
} channels[DIRECTION_COUNT] = {
	[DIRECTION_PLAY] = { CONTROL_DAC2_ON, REG_DAC2_SAMPLES, PAGE_DACS, REG_DAC2_RING },
	[DIRECTION_RECORD] = { CONTROL_ADC_ON, REG_ADC_SAMPLES, PAGE_ADC, REG_ADC_RING },
};

struct es1370_engine {
	struct es1370 *chip;
	enum direction direction;
	struct dma dma;
	struct wrap_counter counter;
};

struct es1370 {
	struct card *card;
	struct ports ports;
	struct dma phantom;
	struct ak4531 codec;
	struct control_desc controls[AK4531_CONTROLS_MAX];
	bool is_up, follows_rate;
	unsigned resting_rate_hz;
	unsigned rate_hz; /* changes only while no engine is open */
	unsigned open_engines;
	unsigned running_channels; /* their bits of the control register */
	struct es1370_engine engines[DIRECTION_COUNT];
};

static void chip_write(const struct es1370 *chip, unsigned reg, uint32_t value)
{
	ports_write(&chip->ports, reg, sizeof(value), value);
}

static void control_update(const struct es1370 *chip)
{
	chip_write(chip, REG_CONTROL,
		   CONTROL_NO_SERR | CONTROL_CODEC_ON | CONTROL_CLOCK(chip->rate_hz) |
			   chip->running_channels);
}

/* A codec that is powered down may never say that it is ready, so its waking does not wait for
 * that. */
static int codec_write(void *context, unsigned reg, unsigned value)
{
	const struct es1370 *chip = context;
	const int64_t deadline_ns = monotonic_ns() + CODEC_TIMEOUT_NS;
	const unsigned busy =
		ak4531_write_wakes(reg, value) ? STATUS_CODEC_WRITING : STATUS_CODEC_BUSY;

	for (bool is_late = false; !is_late; sleep_ns(CODEC_POLL_NS)) {
		is_late = monotonic_ns() > deadline_ns;
		if (!(ports_read(&chip->ports, REG_STATUS, 4) & busy)) {
			ports_write(&chip->ports, REG_CODEC, 2, reg << 8 | value);
			return 0;
		}
	}
	return -ETIMEDOUT;
}

static bool rate_is_exact(unsigned rate_hz)
{
	return rate_hz >= RATE_MIN_HZ && rate_hz <= TOP_RATE_HZ && CLOCK_HZ % rate_hz == 0;
}

static int engine_open(void *context, const struct engine_request *request,
		       struct engine_setup *setup)
{
	struct es1370_engine *engine = context;
	struct es1370 *chip = engine->chip;

	if (chip->open_engines++ == 0)
		chip->rate_hz = chip->follows_rate && rate_is_exact(request->format.rate_hz)
					? request->format.rate_hz
					: chip->resting_rate_hz;
	*setup = (struct engine_setup){
		.format = { SAMPLE_S16_LE, chip->rate_hz, 2 },
		.ring = engine->dma.memory,
		.ring_frames = RING_FRAMES,
		.report.burst_frames = card_burst_frames(chip->card, FIFO_FRAMES, chip->rate_hz),
		.report.delay_frames = FIFO_FRAMES,
	};
	engine->counter.setup = setup;
	return 0;
}

static void engine_close(void *context)
{
	const struct es1370_engine *engine = context;

	engine->chip->open_engines--;
}

static void engine_start(void *context, int64_t now_ns)
{
	struct es1370_engine *engine = context;
	const struct channel *channel = &channels[engine->direction];
	struct es1370 *chip = engine->chip;

	wrap_counter_start(&engine->counter, now_ns);
	chip_write(chip, REG_PAGE, channel->page);
	chip_write(chip, channel->ring, engine->dma.bus_address);
	chip_write(chip, RING_SIZE(channel->ring), RING_FRAMES - 1);
	/* QEMU ends a transfer at this count even with interrupts off, so a short one slows it. */
	chip_write(chip, channel->samples, RING_FRAMES - 1);
	chip->running_channels |= channel->on;
	control_update(chip);
}

static void engine_stop(void *context)
{
	const struct es1370_engine *engine = context;

	engine->chip->running_channels &= ~channels[engine->direction].on;
	control_update(engine->chip);
}

static uint64_t engine_count(void *context, int64_t now_ns)
{
	struct es1370_engine *engine = context;
	const struct channel *channel = &channels[engine->direction];
	struct wrap_counter *counter = &engine->counter;

	chip_write(engine->chip, REG_PAGE, channel->page);
	wrap_counter_advance(counter,
			     ports_read(&engine->chip->ports, RING_SIZE(channel->ring), 4) >> 16,
			     now_ns);
	if (engine->direction == DIRECTION_PLAY)
		return counter->frames;
	return counter->frames - MIN(counter->frames, FIFO_FRAMES);
}

static int es1370_power_up(void *driver)
{
	struct es1370 *chip = driver;
	int error;

	vfio_power_up(&chip->card->vfio);
	chip->rate_hz = chip->resting_rate_hz;
	control_update(chip);
	chip_write(chip, REG_SERIAL,
		   SERIAL_DAC2_S16_PAIRS | SERIAL_ADC_S16_PAIRS | SERIAL_DAC2_END_STEP(2U));
	/* The chip makes stray writes through a channel that does not exist. */
	chip_write(chip, REG_PAGE, PAGE_ADC);
	chip_write(chip, REG_PHANTOM_RING, chip->phantom.bus_address);
	chip_write(chip, RING_SIZE(REG_PHANTOM_RING), 0);
	error = ak4531_power_up(&chip->codec);
	chip->is_up = !error;
	return error;
}

static void es1370_power_down(void *driver)
{
	struct es1370 *chip = driver;

	ak4531_power_down(&chip->codec);
	vfio_power_down(&chip->card->vfio);
	chip->is_up = false;
}

static void es1370_destroy(void *driver)
{
	struct es1370 *chip = driver;

	if (chip->is_up)
		ak4531_power_down(&chip->codec);
	card_release(chip->card);
	free(chip);
}

static int format_check(const struct es1370 *chip, const struct spec *spec)
{
	if (!rate_is_exact(chip->resting_rate_hz))
		return log_failure(
			EINVAL,
			"%s cannot run at rate=%u, since its rates are %u Hz over a whole "
			"number, up to %u; leave rate= out, or choose from "
			"rate=11025|22050|44100",
			chip->card->address, spec->rate_hz, CLOCK_HZ, TOP_RATE_HZ);
	if (spec->bits != 16 || spec->channels != 2)
		return log_failure(
			EINVAL, "%s cannot run at bits=%u,channels=%u; choose bits=16,channels=2",
			chip->card->address, spec->bits, spec->channels);
	return 0;
}

static void es1370_describe(struct es1370 *chip, const struct spec *spec, struct device_desc *desc)
{
	static const struct engine_ops engine_ops = { engine_open, engine_close, engine_start,
						      engine_stop, engine_count };
	static const struct device_ops ops = { .power_down = es1370_power_down,
					       .power_up = es1370_power_up,
					       .destroy = es1370_destroy };

	*desc = (struct device_desc){
		.description = "Ensoniq ES1370, codec AK4531",
		.quality = spec->quality,
		.ops = &ops,
		.driver = chip,
		.engine_count = DIRECTION_COUNT,
		.control_count = ak4531_describe_controls(&chip->codec, chip->controls),
		.controls = chip->controls,
	};
	card_describe(chip->card, spec, desc);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		desc->engines[direction] =
			(struct engine_desc){ direction,
					      spec->follows_rate,
					      &engine_ops,
					      &chip->engines[direction],
					      { SAMPLE_S16_LE, chip->resting_rate_hz, 2 } };
}

int es1370_attach(const struct spec *spec, struct card *card, struct device_desc *desc)
{
	struct es1370 *chip = malloc(sizeof(*chip));
	int error;

	if (!chip) {
		card_release(card);
		return log_out_of_memory();
	}
	*chip = (struct es1370){
		.card = card,
		.codec = { codec_write, chip, card->address },
		.follows_rate = spec->follows_rate,
		.resting_rate_hz = spec->has_rate ? spec->rate_hz : USUAL_RATE_HZ,
	};
	error = format_check(chip, spec);
	if (!error)
		error = vfio_find_ports(&card->vfio, 0, PORTS_BYTES, &chip->ports);
	if (!error)
		error = vfio_map_dma(&card->vfio, FIFO_FRAMES * sizeof(uint32_t), &chip->phantom);
	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++) {
		chip->engines[direction] = (struct es1370_engine){ chip, direction };
		error = vfio_map_dma(&card->vfio, RING_BYTES, &chip->engines[direction].dma);
	}
	if (!error)
		error = es1370_power_up(chip);
	if (error) {
		es1370_destroy(chip);
		return error;
	}
	es1370_describe(chip, spec, desc);
	return 0;
}
