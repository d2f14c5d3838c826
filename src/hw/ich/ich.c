/*
 * Intel's AC'97 controllers: the link to the codec, which src/ac97 drives, and a ring each way,
 * without interrupts. An engine halts at its last valid piece, so every count moves that on.
 * Driver thread, but for an engine's start, stop and count, which touch only its own registers.
 */
#include <endian.h>
#include <stdio.h>
#include <stdlib.h>

#include "ac97/ac97.h"
#include "boomer/driver.h"
#include "hw/pci/card.h"
#include "hw/pci/wrap_counter.h"
#include "registers.h"
#include "util/log.h"

#define PIECE_FRAMES 1024U
#define RING_FRAMES  (ICH_LIST_ENTRIES * PIECE_FRAMES)
#define LIST_BYTES   4096U
#define FIFO_FRAMES  16U

#define POLL_NS           (20 * NS_PER_US)
#define ACCESS_TIMEOUT_NS (10 * NS_PER_MS)
#define LINK_TIMEOUT_NS   (500 * NS_PER_MS)
#define COLD_RESET_NS     NS_PER_MS

struct ich_engine {
	struct ich *ich;
	enum direction direction;
	unsigned block;
	struct pcm_format format; /* unless it follows a stream's rate */
	struct dma dma;           /* the list, then the ring */
	unsigned last_valid;
	struct wrap_counter counter;
};

struct ich {
	struct card *card;
	const struct spec *spec;
	struct ports mixer, master;
	struct ac97 codec;
	bool is_up;
	struct control_desc controls[AC97_CONTROLS_MAX];
	struct ich_engine engines[DIRECTION_COUNT];
};

/* Until any of the bits is set, or all are clear. */
static bool bits_await(const struct ich *ich, unsigned reg, size_t bytes, uint32_t bits,
		       bool is_set, int64_t timeout_ns)
{
	const int64_t deadline_ns = monotonic_ns() + timeout_ns;

	for (bool is_late = false; !is_late; sleep_ns(POLL_NS)) {
		is_late = monotonic_ns() > deadline_ns;
		if (((ports_read(&ich->master, reg, bytes) & bits) != 0) == is_set)
			return true;
	}
	return false;
}

static bool read_timed_out(const struct ich *ich)
{
	if (!(ports_read(&ich->master, ICH_GLOBAL_STATUS) & ICH_GLOBAL_READ_TIMED_OUT))
		return false;
	ports_write(&ich->master, ICH_GLOBAL_STATUS, ICH_GLOBAL_READ_TIMED_OUT);
	return true;
}

/* It can stick after an access to a register that the codec lacks, and any read frees it. */
static bool semaphore_take(const struct ich *ich)
{
	if (bits_await(ich, ICH_SEMAPHORE, ICH_SEMAPHORE_TAKEN, false, ACCESS_TIMEOUT_NS))
		return true;
	ports_read(&ich->mixer, 0, 2);
	read_timed_out(ich);
	return bits_await(ich, ICH_SEMAPHORE, ICH_SEMAPHORE_TAKEN, false, ACCESS_TIMEOUT_NS);
}

static int codec_read(void *context, unsigned reg)
{
	const struct ich *ich = context;
	uint32_t value;

	if (!semaphore_take(ich))
		return -ETIMEDOUT;
	value = ports_read(&ich->mixer, reg, 2);
	return read_timed_out(ich) ? -ETIMEDOUT : (int)value;
}

static int codec_write(void *context, unsigned reg, unsigned value)
{
	const struct ich *ich = context;

	if (!semaphore_take(ich))
		return -ETIMEDOUT;
	ports_write(&ich->mixer, reg, 2, value);
	return 0;
}

static bool link_wake(const struct ich *ich)
{
	const bool is_held =
		!(ports_read(&ich->master, ICH_GLOBAL_CONTROL) & ICH_GLOBAL_OUT_OF_RESET);

	ports_write(&ich->master, ICH_GLOBAL_CONTROL,
		    ICH_GLOBAL_OUT_OF_RESET | (is_held ? 0 : ICH_GLOBAL_WARM_RESET));
	return bits_await(ich, ICH_GLOBAL_CONTROL, ICH_GLOBAL_WARM_RESET, false, LINK_TIMEOUT_NS) &&
	       bits_await(ich, ICH_GLOBAL_STATUS, ICH_GLOBAL_CODECS_READY, true, LINK_TIMEOUT_NS);
}

/* A cold reset pops, and some boards do not come back from one, so it is the last resort. */
static int link_start(const struct ich *ich)
{
	vfio_power_up(&ich->card->vfio);
	if (!link_wake(ich)) {
		ports_write(&ich->master, ICH_GLOBAL_CONTROL, 0);
		sleep_ns(COLD_RESET_NS);
		if (!link_wake(ich))
			return log_failure(ETIMEDOUT,
					   "%s: no AC'97 codec wakes; check that the firmware has "
					   "on-board sound turned on, or name another card",
					   ich->card->address);
	}
	read_timed_out(ich);
	return 0;
}

/* Only a reset brings the position back to zero, and only a halted engine may be reset. */
static bool engine_reset(const struct ich_engine *engine)
{
	const struct ich *ich = engine->ich;

	ports_write(&ich->master, ICH_CONTROL(engine->block), 0);
	if (!bits_await(ich, ICH_STATUS(engine->block), ICH_STATUS_HALTED, true, ACCESS_TIMEOUT_NS))
		return false;
	ports_write(&ich->master, ICH_CONTROL(engine->block), ICH_CONTROL_RESET);
	return bits_await(ich, ICH_CONTROL(engine->block), ICH_CONTROL_RESET, false,
			  ACCESS_TIMEOUT_NS);
}

/*
 * The engine must halt less than a lap past the last position that was counted: a whole lap reads
 * as no movement, and what was mixed would play twice.
 */
static unsigned last_valid_piece(uint64_t counted_frames)
{
	return (unsigned)((counted_frames / PIECE_FRAMES + ICH_LIST_ENTRIES - 2) %
			  ICH_LIST_ENTRIES);
}

static int engine_open(void *context, const struct engine_request *request,
		       struct engine_setup *setup)
{
	struct ich_engine *engine = context;
	struct ich *ich = engine->ich;
	struct pcm_format format = engine->format;

	if (ich->spec->follows_rate &&
	    ac97_set_rate(&ich->codec, engine->direction, request->format.rate_hz) == 0)
		format.rate_hz = request->format.rate_hz;
	if (ac97_set_rate(&ich->codec, engine->direction, format.rate_hz) < 0 ||
	    !engine_reset(engine))
		return log_failure(EIO, "%s: a stream cannot be set up", ich->card->address);
	if (engine->direction == DIRECTION_PLAY)
		ports_write(&ich->master, ICH_GLOBAL_CONTROL,
			    ICH_GLOBAL_OUT_OF_RESET | ICH_GLOBAL_CHANNELS(format.channels));
	engine->last_valid = last_valid_piece(0);
	ports_write(&ich->master, ICH_LIST(engine->block), engine->dma.bus_address);
	ports_write(&ich->master, ICH_LAST_VALID(engine->block), engine->last_valid);
	*setup = (struct engine_setup){
		.format = format,
		.ring = (uint8_t *)engine->dma.memory + LIST_BYTES,
		.ring_frames = (size_t)RING_FRAMES,
		.report.burst_frames = card_burst_frames(ich->card, FIFO_FRAMES, format.rate_hz),
		.report.delay_frames = FIFO_FRAMES,
	};
	engine->counter.setup = setup;
	return 0;
}

static void engine_close(void *context)
{
	engine_reset(context);
}

static void engine_start(void *context, int64_t now_ns)
{
	struct ich_engine *engine = context;

	wrap_counter_start(&engine->counter, now_ns);
	ports_write(&engine->ich->master, ICH_CONTROL(engine->block), ICH_CONTROL_RUN);
}

static void engine_stop(void *context)
{
	const struct ich_engine *engine = context;

	ports_write(&engine->ich->master, ICH_CONTROL(engine->block), 0);
}

static uint64_t engine_count(void *context, int64_t now_ns)
{
	struct ich_engine *engine = context;
	const struct ports *master = &engine->ich->master;
	struct wrap_counter *counter = &engine->counter;
	const unsigned piece = ports_read(master, ICH_CURRENT(engine->block));
	const unsigned left_frames = howmany(ports_read(master, ICH_SAMPLES_LEFT(engine->block)),
					     engine->format.channels);
	unsigned last_valid;

	/* Nothing is left of a piece that is not fetched yet, nor of the one that halted it. */
	if (piece == ports_read(master, ICH_CURRENT(engine->block)) &&
	    left_frames <= PIECE_FRAMES && (left_frames > 0 || piece == engine->last_valid))
		wrap_counter_advance(counter, (piece + 1) * PIECE_FRAMES - left_frames, now_ns);
	last_valid = last_valid_piece(counter->frames);
	if (engine->last_valid != last_valid) {
		engine->last_valid = last_valid;
		ports_write(master, ICH_LAST_VALID(engine->block), last_valid);
	}
	if (engine->direction == DIRECTION_PLAY)
		return counter->frames;
	return counter->frames - MIN(counter->frames, FIFO_FRAMES);
}

static int engine_init(struct ich *ich, enum direction direction)
{
	const bool plays = direction == DIRECTION_PLAY;
	struct ich_engine *engine = &ich->engines[direction];
	struct pcm_format format = { SAMPLE_S16_LE, ich->spec->rate_hz,
				     plays ? ich->spec->channels : 2 };
	const size_t piece_bytes = PIECE_FRAMES * pcm_frame_bytes(&format);
	int error = ac97_set_rate(&ich->codec, direction, format.rate_hz);
	struct ich_list_entry *list;

	if (error && error != -EINVAL)
		return error;
	if (error && plays)
		return ac97_refuse_rate(&ich->codec, format.rate_hz);
	/* An ADC may have fewer rates than the DAC beside it. */
	if (error)
		format.rate_hz = AC97_BASE_RATE_HZ;
	*engine = (struct ich_engine){ ich, direction, plays ? ICH_PCM_OUT : ICH_PCM_IN, format };
	error = vfio_map_dma(&ich->card->vfio, LIST_BYTES + ICH_LIST_ENTRIES * piece_bytes,
			     &engine->dma);
	list = engine->dma.memory;
	for (unsigned i = 0; !error && i < ICH_LIST_ENTRIES; i++)
		list[i] = (struct ich_list_entry){
			htole32((uint32_t)(engine->dma.bus_address + LIST_BYTES + i * piece_bytes)),
			htole16((uint16_t)(PIECE_FRAMES * format.channels)),
		};
	return error;
}

static int ich_power_up(void *driver)
{
	struct ich *ich = driver;
	int error = link_start(ich);

	if (!error)
		error = ac97_power_up(&ich->codec);
	ich->is_up = !error;
	return error;
}

static void ich_power_down(void *driver)
{
	struct ich *ich = driver;

	ac97_power_down(&ich->codec);
	vfio_power_down(&ich->card->vfio);
	ich->is_up = false;
}

static void ich_destroy(void *driver)
{
	struct ich *ich = driver;

	if (ich->is_up)
		ac97_power_down(&ich->codec);
	card_release(ich->card);
	free(ich);
}

static int ich_probe(struct ich *ich, unsigned mixer_bar)
{
	const struct card *card = ich->card;
	struct ac97_link link = { codec_read,        codec_write,    ich, card->address, 2,
				  card->is_emulated, card->subsystem };
	uint32_t status;
	int error;

	if (ich->spec->bits != 16)
		return log_failure(EINVAL, "%s cannot run at bits=%u; choose bits=16",
				   card->address, ich->spec->bits);
	error = vfio_find_ports(&card->vfio, mixer_bar, ICH_MIXER_BYTES, &ich->mixer);
	if (!error)
		error = vfio_find_ports(&card->vfio, mixer_bar + 1, ICH_MASTER_BYTES, &ich->master);
	if (!error)
		error = link_start(ich);
	if (error)
		return error;
	status = ports_read(&ich->master, ICH_GLOBAL_STATUS);
	if (status & ICH_GLOBAL_HAS_4_CHANNELS)
		link.channels_max = status & ICH_GLOBAL_HAS_6_CHANNELS ? 6 : 4;
	error = ac97_probe(&ich->codec, &link, ich->spec->channels);
	ich->is_up = !error;
	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++)
		error = engine_init(ich, direction);
	return error;
}

static void ich_describe(struct ich *ich, struct device_desc *desc)
{
	static const struct engine_ops engine_ops = { engine_open, engine_close, engine_start,
						      engine_stop, engine_count };
	static const struct device_ops ops = { .power_down = ich_power_down,
					       .power_up = ich_power_up,
					       .destroy = ich_destroy };
	const struct card *card = ich->card;

	*desc = (struct device_desc){
		.quality = ich->spec->quality,
		.ops = &ops,
		.driver = ich,
		.engine_count = DIRECTION_COUNT,
		.control_count = ac97_describe_controls(&ich->codec, ich->controls),
		.controls = ich->controls,
	};
	card_describe(card, ich->spec, desc);
	snprintf(desc->description, sizeof(desc->description),
		 "ICH AC'97 %04x:%04x, codec %08x (%s)", card->vendor_id, card->device_id,
		 ich->codec.id, ac97_name(&ich->codec));
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		desc->engines[direction] =
			(struct engine_desc){ direction, ich->spec->follows_rate, &engine_ops,
					      &ich->engines[direction],
					      ich->engines[direction].format };
}

static int ich_create(const struct spec *spec, struct card *card, struct device_desc *desc,
		      unsigned mixer_bar)
{
	struct ich *ich = malloc(sizeof(*ich));
	int error;

	if (!ich) {
		card_release(card);
		return log_out_of_memory();
	}
	*ich = (struct ich){ card, spec };
	error = ich_probe(ich, mixer_bar);
	if (error) {
		ich_destroy(ich);
		return error;
	}
	ich_describe(ich, desc);
	return 0;
}

int ich_attach(const struct spec *spec, struct card *card, struct device_desc *desc)
{
	return ich_create(spec, card, desc, 0);
}

/* From ICH4 on the registers are in memory too, and the firmware may leave the ports off. */
int ich4_attach(const struct spec *spec, struct card *card, struct device_desc *desc)
{
	return ich_create(spec, card, desc, 2);
}
