/* Stream descriptors: DMA along a buffer list, between memory and the codecs' converters. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "hardware.h"

#define ENTRY_BYTES   16U
#define LINK_CHANNELS 16U
#define BURST_FRAMES  1024U
#define FULL_SCALE    2147483648.0

/* A stream's frames on the link, each sample in the high end of its word. */
struct burst {
	unsigned tag, format, channels;
	size_t frames;
	int32_t samples[BURST_FRAMES][LINK_CHANNELS];
};

struct entry {
	uint64_t address;
	uint32_t bytes;
	bool interrupts;
};

static unsigned container_bytes(unsigned format)
{
	return format_bits(format) > 16 ? 4 : format_bits(format) / 8;
}

static struct entry entry_fetch(const uint8_t *registers, unsigned index)
{
	const uint8_t *at = model_memory(
		bytes_get(registers + AT_SDBDP, 8) + (uint64_t)index * ENTRY_BYTES, ENTRY_BYTES);

	return at ? (struct entry){ bytes_get(at, 8), (uint32_t)bytes_get(at + 8, 4), at[12] & 1 }
		  : (struct entry){ 0 };
}

static const char *descriptor_fault(unsigned index)
{
	const uint8_t *registers = stream_registers(index);
	const unsigned format = (unsigned)bytes_get(registers + AT_SDFMT, 2);
	const unsigned tag = registers[AT_SDTAG] >> 4;
	uint64_t total_bytes = 0;

	if (!tag || !format_bits(format))
		return "has no tag, or a reserved sample size";
	for (unsigned other = 0; other < MODEL_STREAMS; other++)
		if (model.streams[other].is_running &&
		    stream_registers(other)[AT_SDTAG] >> 4 == tag &&
		    (other < MODEL_INPUTS) == (index < MODEL_INPUTS))
			return "has the tag of another";
	if (registers[AT_SDLVI] == 0)
		return "has fewer than two buffers";
	for (unsigned i = 0; i <= registers[AT_SDLVI]; i++) {
		const struct entry entry = entry_fetch(registers, i);

		if (entry.address % 128 || !entry.bytes || entry.bytes % 4 ||
		    !model_memory(entry.address, entry.bytes))
			return "has a buffer that is empty, unaligned or unmapped";
		total_bytes += entry.bytes;
	}
	if (total_bytes != bytes_get(registers + AT_SDCBL, 4))
		return "has a length that is not that of its buffers";
	return total_bytes % ((uint64_t)container_bytes(format) * ((format & 0xf) + 1))
		       ? "wraps inside a frame"
		       : NULL;
}

/* A stream that is stopped and not reset goes on from where it was. */
void model_stream_follow_control(unsigned index)
{
	struct model_stream *stream = &model.streams[index];
	uint8_t *registers = stream_registers(index);
	const bool is_wanted = registers[AT_SDCTL] & BIT_RUN;

	if (is_wanted && !stream->is_running) {
		const char *fault = descriptor_fault(index);

		if (fault) {
			model_violation("stream %u %s", index, fault);
			registers[AT_SDCTL] &= (uint8_t)~BIT_RUN;
			registers[AT_SDSTS] |= BIT_DESE;
			return;
		}
		registers[AT_SDSTS] |= BIT_FIFORDY;
		stream->start_ns = model.now_ns;
		stream->moved_frames = 0;
	}
	stream->is_running = is_wanted;
}

/* The place in memory of the stream's next sample, which it then moves past. */
static uint8_t *sample_next(unsigned index, unsigned bytes)
{
	static uint8_t nowhere[4];
	struct model_stream *stream = &model.streams[index];
	uint8_t *registers = stream_registers(index);
	const struct entry entry = entry_fetch(registers, stream->entry);
	uint8_t *at = model_memory(entry.address + stream->entry_offset, bytes);

	bytes_put(registers + AT_SDLPIB, 4,
		  (bytes_get(registers + AT_SDLPIB, 4) + bytes) %
			  bytes_get(registers + AT_SDCBL, 4));
	stream->entry_offset += bytes;
	if (stream->entry_offset >= entry.bytes) {
		stream->entry_offset = 0;
		stream->entry = (stream->entry + 1) % (registers[AT_SDLVI] + 1U);
		if (entry.interrupts)
			registers[AT_SDSTS] |= BIT_BCIS;
	}
	return at ? at : nowhere;
}

static void burst_transfer(struct burst *burst, unsigned index)
{
	const unsigned bytes = container_bytes(burst->format), shift = 32 - 8 * bytes;
	const uint32_t valid =
		(uint32_t)(UINT64_C(0xffffffff00000000) >> format_bits(burst->format));

	for (size_t frame = 0; frame < burst->frames; frame++) {
		for (unsigned channel = 0; channel < burst->channels; channel++) {
			int32_t *sample = &burst->samples[frame][channel];
			uint8_t *at = sample_next(index, bytes);

			if (index < MODEL_INPUTS)
				bytes_put(at, bytes, ((uint32_t)*sample & valid) >> shift);
			else
				*sample = (int32_t)(bytes_get(at, bytes) << shift & valid);
		}
	}
}

static int32_t sample_clip(double value)
{
	return (int32_t)lrint(CLAMP(value, -FULL_SCALE, FULL_SCALE - 1));
}

static void tape_append(struct tape *tape, double (*sums)[2], size_t frames)
{
	if (tape->frames + frames > tape->room_frames) {
		tape->room_frames = 2 * (tape->frames + frames);
		tape->samples =
			reallocarray(tape->samples, tape->room_frames, sizeof(*tape->samples));
		if (!tape->samples)
			abort();
	}
	for (size_t frame = 0; frame < frames; frame++, tape->frames++)
		for (unsigned side = 0; side < 2; side++)
			tape->samples[tape->frames][side] = sample_clip(sums[frame][side]);
}

static void pin_play(struct model_codec *codec, unsigned pin, const struct burst *burst)
{
	struct tape *tape = &codec->nodes[pin].tape;
	double sums[BURST_FRAMES][2] = { 0 };
	bool is_reached = false, is_non_audio = false;
	struct mix mix;

	for (unsigned side = 0; side < 2; side++) {
		model_trace(codec, pin, side, &mix);
		for (unsigned term = 0; term < 2 * DUMP_NODES; term++) {
			const unsigned dac = term / 2;
			const struct node_settings *set = &codec->nodes[dac].set;
			const unsigned channel = (set->stream & 0xfU) + term % 2;
			const double gain = mix.gains[dac][term % 2];

			if (gain == 0 || NODE_TYPE(codec->dump->nodes[dac].caps) != NODE_DAC ||
			    !model_converter_takes(codec, dac, burst->tag, burst->format) ||
			    channel >= burst->channels)
				continue;
			is_reached = true;
			is_non_audio |= (set->sent_status & DIGITAL_NON_AUDIO) != 0;
			for (size_t frame = 0; frame < burst->frames; frame++)
				sums[frame][side] += gain * burst->samples[frame][channel];
		}
	}
	if (!is_reached)
		return;
	tape_append(tape, sums, burst->frames);
	tape->rate_hz = format_rate_hz(burst->format);
	tape->non_audio_frames += is_non_audio ? burst->frames : 0;
}

/* Returns whether it is on that stream. */
static bool adc_record(const struct model_codec *codec, unsigned adc, struct burst *burst,
		       uint64_t first_frame)
{
	const unsigned first_channel = codec->nodes[adc].set.stream & 0xfU;
	const unsigned sides = codec->dump->nodes[adc].caps & CAP_STEREO ? 2 : 1;
	struct mix mix;

	if (!model_converter_takes(codec, adc, burst->tag, burst->format))
		return false;
	for (unsigned side = 0; side < sides && first_channel + side < burst->channels; side++) {
		double sums[BURST_FRAMES] = { 0 };

		model_trace(codec, adc, side, &mix);
		for (unsigned term = 0; term < 2 * DUMP_NODES; term++) {
			const struct model_node *pin = &codec->nodes[term / 2];
			const double peak = mix.gains[term / 2][term % 2] * pin->input_level;
			const double step =
				2 * M_PI * pin->input_hz[term % 2] / format_rate_hz(burst->format);

			for (size_t frame = 0; peak != 0 && frame < burst->frames; frame++)
				sums[frame] += peak * sin(step * (double)(first_frame + frame));
		}
		for (size_t frame = 0; frame < burst->frames; frame++)
			burst->samples[frame][first_channel + side] =
				sample_clip(sums[frame] * FULL_SCALE);
	}
	return true;
}

static void burst_move(struct burst *burst, unsigned index)
{
	const bool is_input = index < MODEL_INPUTS;
	unsigned senders = 0;

	if (is_input)
		memset(burst->samples, 0, sizeof(burst->samples));
	else
		burst_transfer(burst, index);
	for (struct model_codec *codec = model.codecs; codec < model.codecs + MODEL_CODECS;
	     codec++) {
		for (unsigned nid = 0; codec->dump && nid < DUMP_NODES; nid++) {
			const unsigned type = NODE_TYPE(codec->dump->nodes[nid].caps);

			if (is_input && type == NODE_ADC)
				senders += adc_record(codec, nid, burst,
						      model.streams[index].moved_frames);
			else if (!is_input && type == NODE_PIN)
				pin_play(codec, nid, burst);
		}
	}
	if (senders > 1)
		model_violation("%u converters send with tag %u", senders, burst->tag);
	if (is_input)
		burst_transfer(burst, index);
}

static void stream_catch_up_clock(unsigned index)
{
	static struct burst burst;
	struct model_stream *stream = &model.streams[index];
	const uint8_t *registers = stream_registers(index);
	const uint64_t positions = bytes_get(model.registers + AT_DPBASE, 8);
	uint64_t due_frames;

	burst.tag = registers[AT_SDTAG] >> 4;
	burst.format = (unsigned)bytes_get(registers + AT_SDFMT, 2);
	burst.channels = (burst.format & 0xf) + 1;
	due_frames = ns_to_frames(model.now_ns - stream->start_ns, format_rate_hz(burst.format));
	for (; stream->moved_frames < due_frames; stream->moved_frames += burst.frames) {
		burst.frames = MIN(due_frames - stream->moved_frames, BURST_FRAMES);
		burst_move(&burst, index);
	}
	if (positions & BIT_POSITIONS_ON) {
		uint8_t *at = model_memory(positions - BIT_POSITIONS_ON + UINT64_C(8) * index, 4);

		if (at)
			memcpy(at, registers + AT_SDLPIB, 4);
	}
}

void model_advance(int64_t ns)
{
	model.now_ns += ns;
	for (unsigned index = 0; index < MODEL_STREAMS; index++) {
		if (model.registers[AT_SSYNC] & 1U << index)
			model.streams[index].start_ns += ns;
		else if (model.streams[index].is_running)
			stream_catch_up_clock(index);
	}
	model_update_interrupt();
}
