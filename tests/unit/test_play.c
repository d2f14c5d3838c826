#include <malloc.h>

#include "core/rt/load.h"
#include "stage.h"
#include "tone.h"

#define SECOND_FRAMES ((size_t)STAGE_RATE_HZ)

static const struct pcm_format native = { SAMPLE_NATIVE(SAMPLE_S16), STAGE_RATE_HZ, 2 };
static int16_t noise[SECOND_FRAMES][2];

static void noise_make(uint32_t seed)
{
	random_fill(&seed, noise, sizeof(noise));
	noise[0][0] = INT16_MIN;
	noise[0][1] = INT16_MAX;
}

static void all_write(struct stream *stream, const void *data, size_t bytes)
{
	assert_int_equal(stream_write(stream, data, bytes), bytes);
}

/* A mono stream with a second of tone queued. */
static struct stream *tone_stream(unsigned rate_hz, double tone_hz, double amplitude)
{
	static float samples[RATE_MAX_HZ];
	struct stream *stream = stage_stream(
		DIRECTION_PLAY, (struct pcm_format){ SAMPLE_NATIVE(SAMPLE_FLOAT), rate_hz, 1 });

	tone_fill(samples, rate_hz, tone_hz / rate_hz, amplitude);
	all_write(stream, samples, rate_hz * sizeof(float));
	return stream;
}

static void ragged_writes_come_out_bit_for_bit(void **state)
{
	struct stream *stream = stage_stream(DIRECTION_PLAY, native);
	uint32_t seed = 5;

	noise_make(1);
	for (size_t done = 0, bytes; done < sizeof(noise); done += bytes) {
		bytes = done ? random_between(&seed, 1, MIN(3000, sizeof(noise) - done)) : 8001;
		all_write(stream, (char *)noise + done, bytes);
		stage_run(NS_PER_MS);
	}
	stream_post(stream);
	stage_run(NS_PER_S + STAGE_LEAD_NS);
	assert_memory_equal(stage.play.tape[stage_onset_frame()], noise, sizeof(noise));
	assert_int_equal(stream_position(stream).xruns, 0);
	stream_close(stream);
}

static void streams_of_one_rate_add_exactly(void **state)
{
	struct stream *loud = stage_stream(DIRECTION_PLAY, native);
	struct stream *silent =
		stage_stream(DIRECTION_PLAY, (struct pcm_format){ SAMPLE_S8, STAGE_RATE_HZ, 1 });
	static const int8_t zeros[SECOND_FRAMES];

	noise_make(2);
	all_write(loud, noise, sizeof(noise));
	all_write(silent, zeros, sizeof(zeros));
	stage_run(NS_PER_S + 2 * STAGE_LEAD_NS);
	assert_memory_equal(stage.play.tape[stage_onset_frame()], noise, sizeof(noise));
	stream_close(loud);
	stream_close(silent);
}

/* Each tone has a whole number of cycles in the window, so each fit is blind to the others. */
static void streams_of_many_rates_keep_their_pitch_and_level(void **state)
{
	static const unsigned rates_hz[] = {
		4000, 8000, 11025, 44100, 44100, 48000, 95999, 192000
	};
	struct stream *streams[ARRAY_SIZE(rates_hz)];
	double rest_power;
	const float *played;

	for (size_t i = 0; i < ARRAY_SIZE(streams); i++)
		streams[i] = tone_stream(rates_hz[i], 500.0 * (double)(i + 1), 0.1);
	stage_run(NS_PER_S);
	played = stage_played(1, SECOND_FRAMES / 4, SECOND_FRAMES / 2);
	rest_power = pow(tone_fit(played, SECOND_FRAMES / 2, 0.25).rest_rms, 2);
	for (size_t i = 0; i < ARRAY_SIZE(streams); i++) {
		const struct tone_fit fit = tone_fit(played, SECOND_FRAMES / 2,
						     500.0 * (double)(i + 1) / STAGE_RATE_HZ);

		assert_between(fit.amplitude, 0.0999, 0.1001);
		rest_power -= pow(fit.amplitude, 2) / 2;
		stream_close(streams[i]);
	}
	assert_between(decibels(sqrt(rest_power)), -100, -95); /* the dither of 16 bits */
}

static void an_overload_is_turned_down_and_not_clipped(void **state)
{
	struct stream *streams[] = { tone_stream(48000, 440, 0.9), tone_stream(48000, 440, 0.9) };
	struct tone_fit fit;

	stage_run(NS_PER_S);
	fit = tone_fit(stage_played(0, 9600, 24000), 24000, 440.0 / STAGE_RATE_HZ);
	assert_between(fit.amplitude, 0.95, 1);
	assert_between(decibels(fit.rest_rms), -INFINITY, -90);
	stream_close(streams[0]);
	stream_close(streams[1]);
}

static void a_pause_loses_nothing(void **state)
{
	struct stream *stream = stage_stream(DIRECTION_PLAY, native);
	size_t onset, before, resumed;

	noise_make(3);
	all_write(stream, noise, sizeof(noise));
	stage_run(300 * NS_PER_MS);
	stream_pause(stream);
	before = stream_position(stream).mixer_frames;
	stage_run(NS_PER_S);
	assert_false(stage.play.is_open);
	assert_int_equal(stream_position(stream).heard_frames, before);

	resumed = stage.play.tape_frames + ns_to_frames(STAGE_LEAD_NS, STAGE_RATE_HZ);
	assert_int_equal(stream_start(stream), 0);
	stage_run(NS_PER_S);
	onset = stage_onset_frame();
	assert_memory_equal(stage.play.tape[onset], noise, before * sizeof(noise[0]));
	assert_memory_equal(stage.play.tape[resumed], noise[before],
			    (SECOND_FRAMES - before) * sizeof(noise[0]));
	stream_close(stream);
}

/* A click tells where a frame of the stream really sounds. */
static void position_check(unsigned rate_hz)
{
	static float click[RATE_MAX_HZ];
	const size_t click_frame = rate_hz / 2, first = stage.play.tape_frames;
	const double ratio = (double)STAGE_RATE_HZ / rate_hz;
	struct stream *stream = stage_stream(
		DIRECTION_PLAY, (struct pcm_format){ SAMPLE_NATIVE(SAMPLE_FLOAT), rate_hz, 1 });
	double offsets[100];
	size_t peak = first;
	uint32_t seed = 8;

	memset(click, 0, sizeof(click));
	click[click_frame] = 0.5F;
	all_write(stream, click, rate_hz * sizeof(float));
	stage_run(100 * NS_PER_MS);
	for (size_t i = 0; i < ARRAY_SIZE(offsets); i++) {
		stage_run((int64_t)random_between(&seed, 1, 8 * NS_PER_MS));
		offsets[i] = stage_sounding_frame() / ratio -
			     (double)stream_position(stream).heard_frames;
	}
	stage_run(NS_PER_S);
	stream_close(stream);
	stage_run(NS_PER_S / 4);

	for (size_t frame = first; frame < stage.play.tape_frames; frame++)
		if (stage.play.tape[frame][0] > stage.play.tape[peak][0])
			peak = frame;
	for (size_t i = 0; i < ARRAY_SIZE(offsets); i++)
		assert_between((offsets[i] - ((double)peak / ratio - (double)click_frame)) *
				       MIN(ratio, 1),
			       -2.5, 2.5);
}

static void positions_tell_the_frame_that_is_sounding(void **state)
{
	position_check(48000);
	position_check(44100);
	position_check(8000);
	position_check(96001);
}

static void a_sound_of_one_frame_plays_when_posted(void **state)
{
	const struct stream_params params = { native, 65536, 4096 };
	const int16_t frame[2] = { 123, -456 };
	struct stream *stream;
	uint64_t mark;

	assert_int_equal(stream_open(stage.device, DIRECTION_PLAY, &params, &stream), 0);
	assert_int_equal(stream_start(stream), 0);
	all_write(stream, frame, sizeof(frame));
	mark = stream_post(stream);
	for (int ms = 0; !stream_has_played(stream, mark); ms++) {
		assert_between(ms, 0, 20);
		stage_run(NS_PER_MS);
	}
	assert_memory_equal(stage.play.tape[stage_onset_frame()], frame, sizeof(frame));
	assert_int_equal(stream_position(stream).xruns, 0);
	stream_close(stream);
}

static void a_client_that_runs_dry_disturbs_no_other(void **state)
{
	struct stream *steady = stage_stream(DIRECTION_PLAY, native);
	struct stream *late = stage_stream(DIRECTION_PLAY, native);
	static const int16_t zeros[500][2];

	noise_make(4);
	all_write(steady, noise, sizeof(noise));
	for (int round = 0; round < 11; round++) {
		all_write(late, zeros, sizeof(zeros));
		stage_run(100 * NS_PER_MS);
	}
	assert_memory_equal(stage.play.tape[stage_onset_frame()], noise, sizeof(noise));
	assert_int_equal(stream_position(late).xruns, 11);
	stream_close(steady);
	stream_close(late);
}

static void a_stalled_mixer_repeats_nothing_and_leads_further(void **state)
{
	struct stream *stream = stage_stream(DIRECTION_PLAY, native);
	struct stream_position before, after;
	int16_t last = 0;

	for (size_t i = 0; i < SECOND_FRAMES; i++)
		noise[i][0] = noise[i][1] = (int16_t)(1 + i / 2);
	all_write(stream, noise, sizeof(noise));
	stage_run(500 * NS_PER_MS);
	before = stream_position(stream);
	stage.now_ns += 100 * NS_PER_MS;
	stage_run(200 * NS_PER_MS);
	after = stream_position(stream);
	assert_true(after.mixer_frames - after.heard_frames >
		    (before.mixer_frames - before.heard_frames) * 5 / 4);

	stage_run(NS_PER_S);
	for (size_t i = 0; i < stage.play.tape_frames; i++) {
		if (stage.play.tape[i][0]) {
			assert_between(stage.play.tape[i][0], last, last + 1);
			last = stage.play.tape[i][0];
		}
	}
	assert_int_equal(last, SECOND_FRAMES / 2);
	stream_close(stream);
}

static size_t heap_bytes(void)
{
#ifdef __SANITIZE_ADDRESS__
	extern size_t __sanitizer_get_current_allocated_bytes(void);

	return __sanitizer_get_current_allocated_bytes();
#else
	const struct mallinfo2 heap = mallinfo2();

	return heap.uordblks + heap.hblkhd;
#endif
}

/* For a second, a neighbour takes a new rate every 2 ms, and so a new table. It plays silence. */
static void neighbour_churn(void)
{
	static const int16_t zeros[64][2];
	const size_t before_bytes = heap_bytes();
	struct stream_params params = { native, 1024, 4 };
	struct stream *stream = NULL;
	uint32_t seed = 17;

	for (int round = 0; round < 500; round++) {
		params.format.rate_hz = random_between(&seed, RATE_MIN_HZ, RATE_MAX_HZ);
		params.format.rate_hz -= round % 2 ? params.format.rate_hz % 400 : 0;
		if (round % 3 == 0) {
			stream_close(stream);
			assert_int_equal(
				stream_open(stage.device, DIRECTION_PLAY, &params, &stream), 0);
		}
		assert_int_equal(stream_configure(stream, &params), 0);
		assert_int_equal(stream_start(stream), 0);
		all_write(stream, zeros, sizeof(zeros));
		stage_run(2 * NS_PER_MS);
		assert_true(heap_bytes() < before_bytes + ((size_t)2 << 20));
	}
	stream_close(stream);
	stage_run(2 * STAGE_LEAD_NS);
}

static void a_client_that_cycles_through_rates_changes_no_bit_of_another(void **state)
{
	struct stream *steady = stage_stream(DIRECTION_PLAY, native);

	noise_make(6);
	all_write(steady, noise, sizeof(noise));
	neighbour_churn();
	assert_memory_equal(stage.play.tape[stage_onset_frame()], noise, sizeof(noise));
	stream_close(steady);
}

static void nor_does_it_disturb_a_converted_one(void **state)
{
	struct stream *steady = tone_stream(44100, 1000, 0.9);

	neighbour_churn();
	assert_between(
		decibels(tone_fit(stage_played(0, 2000, 44000), 44000, 1000.0 / STAGE_RATE_HZ)
				 .rest_rms),
		-100, -95);
	stream_close(steady);
}

static void the_load_is_the_busy_share_of_the_last_window(void **state)
{
	struct load load = { 0 };

	for (int64_t ms = 0; ms < 1000; ms += 4)
		load_add_tick(&load, ms * NS_PER_MS, ms * NS_PER_MS + (ms == 8 ? 900000 : 100000));
	assert_between(load.busy_ppm, 24900, 25100);
	assert_int_equal(load.worst_tick_ns, 900000);
}

static void with_nothing_open_the_card_closes_and_nothing_ticks(void **state)
{
	stream_close(tone_stream(44100, 440, 0.5));
	assert_true(stage.play.is_running);
	stage_run(200 * NS_PER_MS);
	assert_false(stage.play.is_open);
	assert_int_equal(core_tick(stage.core), CORE_TICK_NEVER);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stage_test(ragged_writes_come_out_bit_for_bit),
		stage_test(streams_of_one_rate_add_exactly),
		stage_test(streams_of_many_rates_keep_their_pitch_and_level),
		stage_test(an_overload_is_turned_down_and_not_clipped),
		stage_test(a_pause_loses_nothing),
		stage_test(positions_tell_the_frame_that_is_sounding),
		stage_test(a_sound_of_one_frame_plays_when_posted),
		stage_test(a_client_that_runs_dry_disturbs_no_other),
		stage_test(a_stalled_mixer_repeats_nothing_and_leads_further),
		stage_test(a_client_that_cycles_through_rates_changes_no_bit_of_another),
		stage_test(nor_does_it_disturb_a_converted_one),
		cmocka_unit_test(the_load_is_the_busy_share_of_the_last_window),
		stage_test(with_nothing_open_the_card_closes_and_nothing_ticks),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
