/*
 * Runs a stream descriptor as an endless ring. The mixer paces itself by the position, so the
 * stream interrupts only for errors.
 */
#include "engine.h"

#include "util/log.h"

#define STEREO 2U
/* Long, so that a stalled machine does not miss a lap: a third of a second at the highest rate. */
#define RING_FRAMES_MAX 65536U
/* A page each, since Creative's controllers cannot cross one. */
#define PIECE_BYTES 4096U
#define PIECES_MAX  256U
#define BDL_BYTES   4096U /* room for that many entries */

/* The position can be a FIFO ahead of memory when recording, and behind it when playing. */
#define FIFO_FRAMES_MIN 64U
#define FIFO_FRAMES_MAX 1024U
#define EARLY_FRAMES    32U /* for QUIRK_POSITION_EARLY */
#define CODEC_FRAMES    32U /* a typical delay of a converter's filter */
/* QEMU moves sound in bursts through a buffer of 8 KiB. */
#define EMULATED_FIFO_FRAMES 2048U

static bool engine_can(const struct hda_engine *engine, struct hda_format format)
{
	return format_is_possible(engine->controller, engine->codec, engine->kind, format) &&
	       !(format_to_stream(format, engine->kind).pcm_caps &
		 ~link_pcm_caps(engine->codecs, engine->kind));
}

/*
 * The other codecs play the channels that they have jacks for. But each of QEMU's codecs takes
 * frames out of the stream for itself, where a real link gives every frame to all.
 */
static void players_join(const struct hda_engine *engine)
{
	const uint32_t needed_caps = format_to_stream(engine->usual, STREAM_PLAY).pcm_caps;

	FOR_EACH_CODEC(codec, engine->codecs) {
		if (codec->route_counts[DIRECTION_PLAY] == 0 ||
		    engine->controller->card->is_emulated)
			continue;
		codec->settings.channels = engine->usual.channels;
		if (!(needed_caps & ~codec_pcm_caps(codec, STREAM_PLAY)))
			continue;
		codec->settings.channels = 0;
		log_warning("%s: codec %u lacks rate=%u,bits=%u, so its outputs are silent; "
			    "rate=48000,bits=16 suits every codec",
			    engine->controller->card->address, codec->address,
			    engine->usual.rate_hz, engine->usual.bits);
	}
}

static int play_format_settle(struct hda_engine *engine, const struct spec *spec)
{
	struct codec *codec = engine->codec;

	engine->usual = (struct hda_format){ spec->rate_hz, spec->bits, spec->channels };
	codec->settings.channels =
		codec_has_channels(codec, spec->channels) ? spec->channels : STEREO;
	if (!engine_can(engine, engine->usual))
		return format_refuse(engine->controller, codec, engine->usual);
	players_join(engine);
	if (format_to_stream(engine->usual, STREAM_PLAY).pcm_caps &
	    ~link_pcm_caps(engine->codecs, STREAM_AC3))
		log_warning("%s: an S/PDIF output lacks rate=%u,bits=%u, and will pass only AC-3",
			    engine->controller->card->address, spec->rate_hz, spec->bits);
	return 0;
}

/* Converters often record in fewer formats than they play in. */
static int format_settle(struct hda_engine *engine, const struct spec *spec)
{
	engine->usual = (struct hda_format){ LINK_RATE_HZ, 16, STEREO };
	if (engine->kind == STREAM_PLAY)
		return play_format_settle(engine, spec);
	if (engine->kind == STREAM_AC3)
		return 0;
	engine->codec->settings.records = true;
	if (engine_can(engine, (struct hda_format){ spec->rate_hz, 16, STEREO }))
		engine->usual.rate_hz = spec->rate_hz;
	if (engine_can(engine, (struct hda_format){ engine->usual.rate_hz, spec->bits, STEREO }))
		engine->usual.bits = spec->bits;
	return 0;
}

static uint32_t ring_bytes(const struct hda_engine *engine)
{
	return engine->ring_frames * (uint32_t)pcm_frame_bytes(&engine->format);
}

int hda_engine_init(struct hda_engine *engine, struct controller *controller, struct codec *codecs,
		    struct codec *codec, enum stream_kind kind, const struct spec *spec)
{
	struct controller_memory *memory = controller->dma.memory;
	const unsigned index =
		kind == STREAM_RECORD ? 0 : controller->input_streams + (kind == STREAM_AC3);
	int error;

	*engine = (struct hda_engine){ .controller = controller,
				       .codecs = codecs,
				       .codec = codec,
				       .kind = kind,
				       .follows_rate = spec->follows_rate || kind == STREAM_AC3,
				       .registers = controller->registers + SD_BASE(index),
				       .ring_frames = RING_FRAMES_MAX };
	if (kind == STREAM_RECORD && controller->quirks & QUIRK_POSITION_BUFFER)
		engine->position = &memory->positions[index];
	error = format_settle(engine, spec);
	if (error)
		return error;
	engine->format = format_to_pcm(engine->usual, kind);
	while (ring_bytes(engine) > PIECES_MAX * PIECE_BYTES)
		engine->ring_frames /= 2;
	return vfio_map_dma(&controller->card->vfio, BDL_BYTES + ring_bytes(engine), &engine->dma);
}

void hda_engine_acknowledge(struct hda_engine *engine)
{
	const uint32_t status = reg_read(engine->registers, SD_STS) & SD_STS_ALL;

	reg_write(engine->registers, SD_STS, status);
	if (status & ~SD_STS_COMPLETION && !engine->has_complained) {
		engine->has_complained = true;
		log_warning("%s: the card could not reach its memory%s; see dmesg for IOMMU faults",
			    engine->controller->card->address,
			    status & SD_STS_DESCRIPTOR_ERROR ? "" : " in time");
	}
}

/* Only a reset is sure to bring the position back to zero. */
static bool descriptor_reset(volatile uint8_t *registers)
{
	reg_write(registers, SD_CTL, 0);
	reg_await(registers, SD_CTL, SD_CTL_RUN, 0);
	reg_write(registers, SD_CTL, SD_CTL_RESET);
	reg_glimpse(registers, SD_CTL, SD_CTL_RESET);
	reg_write(registers, SD_CTL, 0);
	if (!reg_await(registers, SD_CTL, SD_CTL_RESET, 0))
		return false;
	reg_write(registers, SD_CTL_TAG, 0);
	return true;
}

static void descriptor_program(const struct hda_engine *engine, struct link_stream stream)
{
	const uint32_t pieces = ring_bytes(engine) / PIECE_BYTES;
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
	reg_write(registers, SD_CBL, ring_bytes(engine));
	reg_write(registers, SD_LVI, pieces - 1);
	reg_write(registers, SD_FMT, stream.format & ~FORMAT_NON_PCM);
	reg_write(registers, SD_STS, SD_STS_ALL);
	reg_write(registers, SD_CTL_TAG, stream.tag << SD_CTL_TAG_SHIFT);
	if (engine->position)
		engine->position->bytes = 0;
}

/* The FIFO's size holds only once the format is set. */
static unsigned margin_frames(const struct hda_engine *engine)
{
	const unsigned fifo_frames =
		reg_read(engine->registers, SD_FIFOS) / (unsigned)pcm_frame_bytes(&engine->format);

	return CLAMP(fifo_frames + 1, FIFO_FRAMES_MIN, FIFO_FRAMES_MAX) +
	       (engine->controller->quirks & QUIRK_POSITION_EARLY ? EARLY_FRAMES : 0);
}

static void engine_close(void *context)
{
	struct hda_engine *engine = context;

	link_set_stream(engine->codecs, engine->kind, (struct link_stream){ 0 });
	link_take_failure(engine->codecs);
	descriptor_reset(engine->registers);
}

static int engine_open(void *context, const struct engine_request *request,
		       struct engine_setup *setup)
{
	struct hda_engine *engine = context;
	const struct card *card = engine->controller->card;
	struct hda_format format = { request->format.rate_hz, engine->usual.bits,
				     engine->usual.channels };
	struct link_stream stream;

	if (!engine->follows_rate || !engine_can(engine, format))
		format = engine->usual;
	stream = format_to_stream(format, engine->kind);
	engine->format = format_to_pcm(format, engine->kind);
	engine->has_complained = false;
	if (!descriptor_reset(engine->registers))
		return log_failure(EIO, "%s: a stream does not come out of reset", card->address);
	descriptor_program(engine, stream);
	engine->margin_frames = margin_frames(engine);
	if (link_set_stream(engine->codecs, engine->kind, stream) < 0) {
		const struct codec *failed = link_take_failure(engine->codecs);

		engine_close(engine);
		return log_failure(EIO, "%s: codec %u has stopped answering", card->address,
				   failed->address);
	}

	*setup = (struct engine_setup){
		.format = engine->format,
		.ring = (uint8_t *)engine->dma.memory + BDL_BYTES,
		.ring_frames = engine->ring_frames,
		.report.burst_frames =
			card_burst_frames(card, engine->margin_frames, format.rate_hz),
		.report.delay_frames = card->is_emulated ? EMULATED_FIFO_FRAMES : CODEC_FRAMES,
	};
	engine->counter.setup = setup;
	return 0;
}

static void engine_start(void *context, int64_t now_ns)
{
	struct hda_engine *engine = context;

	wrap_counter_start(&engine->counter, now_ns);
	reg_write(engine->registers, SD_CTL, SD_CTL_RUN | SD_CTL_ERROR_INTERRUPTS);
}

static void engine_stop(void *context)
{
	struct hda_engine *engine = context;

	reg_write(engine->registers, SD_CTL, 0);
}

/* On some boards the position buffer is never written. */
static uint32_t position_bytes(const struct hda_engine *engine)
{
	const uint32_t written = engine->position ? le32toh(engine->position->bytes) : 0;

	return written ? written : reg_read(engine->registers, SD_LPIB);
}

static uint64_t engine_count(void *context, int64_t now_ns)
{
	struct hda_engine *engine = context;
	const unsigned frame_bytes = (unsigned)pcm_frame_bytes(&engine->format);

	wrap_counter_advance(&engine->counter, position_bytes(engine) / frame_bytes, now_ns);
	if (engine->kind != STREAM_RECORD)
		return engine->counter.frames;
	return engine->counter.frames - MIN(engine->counter.frames, engine->margin_frames);
}

struct engine_desc hda_engine_describe(struct hda_engine *engine)
{
	static const struct engine_ops ops = {
		.open = engine_open,
		.close = engine_close,
		.start = engine_start,
		.stop = engine_stop,
		.count = engine_count,
	};

	return (struct engine_desc){ engine->kind == STREAM_RECORD ? DIRECTION_RECORD
								   : DIRECTION_PLAY,
				     engine->follows_rate, &ops, engine, engine->format };
}
