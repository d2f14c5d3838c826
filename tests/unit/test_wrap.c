/*
 * Counters across their 32-bit wrap, which is a day of sound away. The core is wound forward to it.
 */
#include <limits.h>
#include <sys/audioio.h>

#include "calls.h"
#include "core/device.h"
#include "core/engine.h"
#include "personality/sun/sun.h"

#define FRAME_BYTES  4U
#define WRAP_FRAMES  (UINT64_C(1) << 32)
#define EARLY_FRAMES 24576U
#define TOTAL_FRAMES (2 * EARLY_FRAMES)
#define PIECE_FRAMES 256U

/* Its first track, as if it had played or recorded up to just before the wrap. */
static void stream_wind(void)
{
	struct stream *stream = track_next(NULL)->stream;

	stream->slot.mixed_frames = stream->heard_frames = WRAP_FRAMES - EARLY_FRAMES;
	stream->slot.ring.produced_bytes = stream->slot.ring.consumed_bytes =
		stream->slot.mixed_frames * FRAME_BYTES;
}

/* By whole rings, on a clock that has run for that long. */
static void engine_wind(struct engine *engine, struct stage_engine *card)
{
	const uint64_t frames = WRAP_FRAMES - STAGE_RING_FRAMES;

	card->start_ns -= frames_to_ns(frames, STAGE_RATE_HZ) + 1;
	card->count_frames += frames;
	engine->mixer.count_frames += frames;
	engine->mixer.done_frames += frames;
}

static void piece_write(struct node node, unsigned first)
{
	int16_t frames[PIECE_FRAMES][2];
	struct request request = { .data = frames, .bytes = sizeof(frames) };

	for (unsigned i = 0; i < PIECE_FRAMES; i++)
		frames[i][0] = frames[i][1] = (int16_t)((first + i) % 30000 + 1);
	for (; node.ops->write(node.file, &request) == REQUEST_LATER; request.is_retry = true)
		time_step();
	if (first == 0)
		engine_wind(device_engine(stage.device, DIRECTION_PLAY), &stage.play);
}

static void drain_and_check(struct node node)
{
	struct request request = { 0 };
	size_t onset;

	for (; node.ops->drain(node.file, &request) != 0; request.is_retry = true)
		time_step();
	onset = stage_onset_frame();
	for (unsigned i = 0; i < TOTAL_FRAMES; i++)
		assert_int_equal(stage.play.tape[onset + i][0], i % 30000 + 1);
	assert_true(stage.play.count_frames > WRAP_FRAMES);
}

static void oss_counts_wrap_at_31_bits_or_not_at_all(void **state)
{
	const struct node dsp = dsp_open(O_WRONLY, STAGE_RATE_HZ, 8 << 16 | 11);
	count_info first, last, at;
	oss_count_t count;

	stream_wind();
	ioctl_try(dsp, SNDCTL_DSP_GETOPTR, &first);
	last = first;
	for (unsigned written = 0; written < TOTAL_FRAMES; written += PIECE_FRAMES, last = at) {
		piece_write(dsp, written);
		ioctl_try(dsp, SNDCTL_DSP_GETOPTR, &at);
		assert_in_range(((unsigned)at.bytes - (unsigned)last.bytes) & INT_MAX, 0, 4096);
		assert_true(at.bytes >= 0 && at.blocks <= 2 && at.ptr == at.bytes % 16384);
		assert_in_range(ioctl_int(dsp, SNDCTL_DSP_GETODELAY, 0), 0, 16384);
	}
	drain_and_check(dsp);
	ioctl_try(dsp, SNDCTL_DSP_CURRENT_OPTR, &count);
	assert_true(last.bytes < first.bytes);
	assert_int_equal(count.samples, WRAP_FRAMES + EARLY_FRAMES);
	dsp.ops->close(dsp.file);
}

static void suns_samples_and_eof_wrap_at_32_bits(void **state)
{
	const struct node audio = node_open(&sun_audio_ops, O_WRONLY);
	audio_info_t info;
	unsigned samples = 0U - EARLY_FRAMES;

	AUDIO_INITINFO(&info);
	info.play.sample_rate = STAGE_RATE_HZ;
	info.play.channels = 2;
	info.play.precision = 16;
	info.play.encoding = AUDIO_ENCODING_LINEAR;
	info.play.eof = UINT_MAX - 9;
	assert_int_equal(ioctl_try(audio, AUDIO_SETINFO, &info), 0);
	stream_wind();
	for (unsigned written = 0; written < TOTAL_FRAMES; written += PIECE_FRAMES) {
		piece_write(audio, written);
		audio.ops->write_empty(audio.file, 1);
		ioctl_try(audio, AUDIO_GETINFO, &info);
		assert_in_range(info.play.samples - samples, 0, EARLY_FRAMES);
		samples = info.play.samples;
	}
	drain_and_check(audio);
	ioctl_try(audio, AUDIO_GETINFO, &info);
	assert_int_equal(info.play.samples, EARLY_FRAMES);
	assert_int_equal(info.play.eof, TOTAL_FRAMES / PIECE_FRAMES - 10);
	audio.ops->close(audio.file);
}

static void capture_loses_nothing_at_the_wrap(void **state)
{
	const struct node dsp = dsp_open(O_RDONLY, STAGE_RATE_HZ, 0);
	static int16_t heard[TOTAL_FRAMES][2];
	struct request request = { .data = heard, .bytes = sizeof(heard) };
	oss_count_t count;

	random_fill(&(uint32_t){ 1 }, stage.record.tape, sizeof(heard));
	stream_wind();
	ioctl_int(dsp, SNDCTL_DSP_SETTRIGGER, PCM_ENABLE_INPUT);
	engine_wind(device_engine(stage.device, DIRECTION_RECORD), &stage.record);
	for (; dsp.ops->read(dsp.file, &request) == REQUEST_LATER; request.is_retry = true)
		time_step();
	assert_memory_equal(heard, stage.record.tape, sizeof(heard));
	ioctl_try(dsp, SNDCTL_DSP_CURRENT_IPTR, &count);
	assert_int_equal(count.samples - count.fifo_samples, WRAP_FRAMES + EARLY_FRAMES);
	dsp.ops->close(dsp.file);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stage_test(oss_counts_wrap_at_31_bits_or_not_at_all),
		stage_test(suns_samples_and_eof_wrap_at_32_bits),
		stage_test(capture_loses_nothing_at_the_wrap),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
