/*
 * Runs a stream descriptor as an endless ring. The mixer paces itself by the position register,
 * so the stream interrupts only for errors.
 */
#include "engine.h"

#include <stdio.h>

#include "boomer/log.h"
#include "boomer/util.h"

#define CHANNELS 2U
/* Long, so that a stalled machine does not miss a lap: a third of a second at the highest rate. */
#define RING_FRAMES    65536U
#define RING_MAX_BYTES ((size_t)RING_FRAMES * CHANNELS * sizeof(int32_t))
/* A page each, since Creative's controllers cannot cross one. */
#define PIECE_BYTES 4096U
#define BDL_BYTES   4096U

/* The position can be a FIFO ahead of memory when recording, and behind it when playing. */
#define FIFO_FRAMES 64U
/* QEMU moves sound in bursts through a buffer of 8 KiB, and its guests are woken late. */
#define EMULATED_FIFO_FRAMES 2048U
#define EMULATED_LEAD_NS     (100 * NS_PER_MS)

/* In the order of their capability bits. */
static const struct rate {
	unsigned hz;
	unsigned format;
} rates[] = {
	{ 8000, FORMAT_OVER(6) },
	{ 11025, FORMAT_BASE_44100 | FORMAT_OVER(4) },
	{ 16000, FORMAT_OVER(3) },
	{ 22050, FORMAT_BASE_44100 | FORMAT_OVER(2) },
	{ 32000, FORMAT_TIMES(2) | FORMAT_OVER(3) },
	{ 44100, FORMAT_BASE_44100 },
	{ 48000, 0 },
	{ 88200, FORMAT_BASE_44100 | FORMAT_TIMES(2) },
	{ 96000, FORMAT_TIMES(2) },
	{ 176400, FORMAT_BASE_44100 | FORMAT_TIMES(4) },
	{ 192000, FORMAT_TIMES(4) },
};

static const struct rate *rate_find(uint32_t pcm_caps, unsigned hz)
{
	for (unsigned i = 0; i < ARRAY_SIZE(rates); i++)
		if (rates[i].hz == hz && pcm_caps & 1U << i)
			return &rates[i];
	return NULL;
}

static unsigned bits_code(unsigned bits)
{
	return bits == 16 ? 1 : bits == 24 ? 3 : 4;
}

static int format_refuse(const struct hda_engine *engine, uint32_t pcm_caps)
{
	char offer[160] = "";
	size_t length = 0;

	for (unsigned i = 0; i < ARRAY_SIZE(rates); i++)
		if (pcm_caps & 1U << i)
			length += (size_t)snprintf(offer + length, sizeof(offer) - length, "%s%u",
						   length ? "|" : "rate=", rates[i].hz);
	for (unsigned bits = 16, listed = 0; bits <= 32; bits += 8)
		if (pcm_caps & PCM_CAPS_BITS(bits_code(bits)))
			length += (size_t)snprintf(offer + length, sizeof(offer) - length, "%s%u",
						   listed++ ? "|" : ", bits=", bits);
	return log_failure(
		EINVAL, "%s cannot run at rate=%u,bits=%u,channels=%u; choose from %s, channels=%u",
		engine->card->address, engine->spec->rate_hz, engine->spec->bits,
		engine->spec->channels, offer, CHANNELS);
}

static int format_settle(struct hda_engine *engine)
{
	const uint32_t pcm_caps = codec_pcm_caps(engine->codec, engine->direction);

	engine->rate_hz = engine->spec->rate_hz;
	engine->bits = engine->spec->bits;
	/* Converters often record in fewer formats than they play in. All must have 48 kHz. */
	if (engine->direction == DIRECTION_RECORD) {
		if (!rate_find(pcm_caps, engine->rate_hz))
			engine->rate_hz = 48000;
		if (!(pcm_caps & PCM_CAPS_BITS(bits_code(engine->bits))))
			engine->bits = 16;
	}
	if (!rate_find(pcm_caps, engine->rate_hz) || engine->spec->channels != CHANNELS ||
	    !(pcm_caps & PCM_CAPS_BITS(bits_code(engine->bits))))
		return format_refuse(engine, pcm_caps);
	/* Samples of 24 bits travel in the high end of 32. */
	engine->format = (struct pcm_format){ engine->bits == 16 ? SAMPLE_S16_LE : SAMPLE_S32_LE,
					      engine->rate_hz, CHANNELS };
	return 0;
}

static int codec_failed(const struct hda_engine *engine)
{
	return log_failure(EIO, "%s: codec %u has stopped answering; restart boomerd to reset it",
			   engine->card->address, engine->codec->address);
}

int hda_engine_init(struct hda_engine *engine, struct controller *controller, struct codec *codec,
		    enum direction direction, const struct spec *spec)
{
	const unsigned index = direction == DIRECTION_PLAY ? controller->input_streams : 0;
	int error;

	*engine = (struct hda_engine){ .card = controller->card,
				       .spec = spec,
				       .codec = codec,
				       .direction = direction,
				       .registers = controller->registers + SD_BASE(index) };
	error = format_settle(engine);
	if (!error)
		error = vfio_map_dma(&controller->card->vfio, BDL_BYTES + RING_MAX_BYTES,
				     &engine->dma);
	if (!error && codec_enable(codec, direction) < 0)
		error = codec_failed(engine);
	return error;
}

void hda_engine_acknowledge(struct hda_engine *engine)
{
	const uint32_t status = reg_read(engine->registers, SD_STS) & SD_STS_ALL;

	reg_write(engine->registers, SD_STS, status);
	if (status & ~SD_STS_COMPLETION && !engine->has_complained) {
		engine->has_complained = true;
		log_warning("%s: the card could not reach its memory%s; see dmesg for IOMMU faults",
			    engine->card->address,
			    status & SD_STS_DESCRIPTOR_ERROR ? "" : " in time");
	}
}

/* Only a reset is sure to bring the position back to zero. */
static bool descriptor_reset(volatile uint8_t *registers)
{
	reg_write(registers, SD_CTL, 0);
	reg_await(registers, SD_CTL, SD_CTL_RUN, 0);
	reg_write(registers, SD_CTL, SD_CTL_RESET);
	/* Some controllers are done before the bit can be seen. */
	reg_await(registers, SD_CTL, SD_CTL_RESET, SD_CTL_RESET);
	reg_write(registers, SD_CTL, 0);
	reg_write(registers, SD_CTL_TAG, 0);
	return reg_await(registers, SD_CTL, SD_CTL_RESET, 0);
}

static void descriptor_program(const struct hda_engine *engine, unsigned tag, unsigned format)
{
	const uint32_t ring_bytes = RING_FRAMES * (uint32_t)pcm_frame_bytes(&engine->format);
	const uint32_t pieces = ring_bytes / PIECE_BYTES;
	volatile uint8_t *registers = engine->registers;
	struct bdl_entry *bdl = engine->dma.memory;

	for (uint32_t i = 0; i < pieces; i++)
		bdl[i] = (struct bdl_entry){
			.bus_address =
				htole64(engine->dma.bus_address + BDL_BYTES + i * PIECE_BYTES),
			.bytes = htole32(PIECE_BYTES),
		};
	reg_write(registers, SD_BDPL, engine->dma.bus_address);
	reg_write(registers, SD_BDPU, 0);
	reg_write(registers, SD_CBL, ring_bytes);
	reg_write(registers, SD_LVI, pieces - 1);
	reg_write(registers, SD_FMT, format);
	reg_write(registers, SD_STS, SD_STS_ALL);
	reg_write(registers, SD_CTL_TAG, tag << SD_CTL_TAG_SHIFT);
}

static int engine_open(void *context, unsigned first_rate_hz, struct engine_setup *setup)
{
	struct hda_engine *engine = context;
	const uint32_t pcm_caps = codec_pcm_caps(engine->codec, engine->direction);
	const struct rate *followed =
		engine->spec->follows_rate ? rate_find(pcm_caps, first_rate_hz) : NULL;
	const struct rate *rate = followed ? followed : rate_find(pcm_caps, engine->rate_hz);
	const unsigned format =
		rate->format | FORMAT_BITS(bits_code(engine->bits)) | FORMAT_CHANNELS(CHANNELS);
	const unsigned tag = 1 + engine->direction;
	const bool is_emulated = engine->card->is_emulated;

	engine->format.rate_hz = rate->hz;
	engine->has_complained = false;
	if (!descriptor_reset(engine->registers))
		return log_failure(EIO, "%s: a stream does not come out of reset; restart boomerd",
				   engine->card->address);
	descriptor_program(engine, tag, format);
	engine->codec->error = 0;
	if (codec_set_stream(engine->codec, engine->direction, tag, format) < 0)
		return codec_failed(engine);

	*setup = (struct engine_setup){
		.format = engine->format,
		.ring = (uint8_t *)engine->dma.memory + BDL_BYTES,
		.ring_frames = RING_FRAMES,
		.lead_frames = is_emulated ? (unsigned)ns_to_frames(EMULATED_LEAD_NS, rate->hz)
					   : 4 * FIFO_FRAMES,
		.fifo_frames = is_emulated ? EMULATED_FIFO_FRAMES : FIFO_FRAMES / 2,
	};
	return 0;
}

static void engine_close(void *context)
{
	struct hda_engine *engine = context;

	codec_set_stream(engine->codec, engine->direction, 0, 0);
	descriptor_reset(engine->registers);
}

static void engine_start(void *context, int64_t now_ns)
{
	struct hda_engine *engine = context;

	engine->moved_frames = 0;
	engine->moved_at_ns = now_ns;
	reg_write(engine->registers, SD_CTL, SD_CTL_RUN | SD_CTL_ERROR_INTERRUPTS);
}

static void engine_stop(void *context)
{
	struct hda_engine *engine = context;

	reg_write(engine->registers, SD_CTL, 0);
}

static uint64_t engine_count(void *context, int64_t now_ns)
{
	struct hda_engine *engine = context;
	const uint64_t position =
		reg_read(engine->registers, SD_LPIB) / pcm_frame_bytes(&engine->format);
	const uint64_t step_frames = (position - engine->moved_frames) % RING_FRAMES;
	const uint64_t due_frames =
		ns_to_frames(now_ns - engine->moved_at_ns, engine->format.rate_hz);

	/* A card that is gone reads as all ones, and a small step back looks like almost a lap. */
	if (position <= RING_FRAMES && step_frames <= due_frames + RING_FRAMES / 2) {
		engine->moved_frames += step_frames;
		engine->moved_at_ns = now_ns;
	}
	if (engine->direction == DIRECTION_PLAY)
		return engine->moved_frames;
	return engine->moved_frames - MIN(engine->moved_frames, FIFO_FRAMES);
}

const struct engine_ops hda_engine_ops = {
	.open = engine_open,
	.close = engine_close,
	.start = engine_start,
	.stop = engine_stop,
	.count = engine_count,
};
