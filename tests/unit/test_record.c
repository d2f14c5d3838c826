#include "stage.h"
#include "tone.h"

static const struct pcm_format native = { SAMPLE_NATIVE(SAMPLE_S16), STAGE_RATE_HZ, 2 };
static int16_t taken[STAGE_RATE_HZ][2];

static void all_read(struct stream *stream, void *data, size_t bytes)
{
	assert_int_equal(stream_read(stream, data, bytes), bytes);
}

static void every_reader_gets_the_input_in_its_own_format(void **state)
{
	struct stream *exact, *swapped;
	uint32_t seed = 1;

	random_fill(&seed, stage.record.tape, 2 * sizeof(taken));
	exact = stage_stream(DIRECTION_RECORD, native);
	swapped = stage_stream(DIRECTION_RECORD, (struct pcm_format){ SAMPLE_U16_BE, 48000, 2 });
	stage_run(1100 * NS_PER_MS);

	all_read(exact, taken, sizeof(taken));
	assert_memory_equal(taken, stage.record.tape, sizeof(taken));
	all_read(swapped, taken, sizeof(taken));
	for (size_t i = 0; i < STAGE_RATE_HZ; i++)
		assert_int_equal(be16toh(taken[i][1]) - 0x8000, stage.record.tape[i][1]);
	stream_close(exact);
	stream_close(swapped);
	assert_false(stage.record.is_open);
}

static void readers_of_other_rates_hear_the_same_tone(void **state)
{
	static const unsigned rates_hz[] = { 4000, 8000, 44100, 44100, 48001, 192000 };
	static float samples[RATE_MAX_HZ];
	struct stream *streams[ARRAY_SIZE(rates_hz)];

	tone_fill(samples, STAGE_RATE_HZ, 997.0 / STAGE_RATE_HZ, 0.5);
	for (size_t i = 0; i < STAGE_RATE_HZ; i++)
		stage.record.tape[i][0] = (int16_t)lrintf(samples[i] * 32768);
	for (size_t i = 0; i < ARRAY_SIZE(streams); i++)
		streams[i] = stage_stream(
			DIRECTION_RECORD,
			(struct pcm_format){ SAMPLE_NATIVE(SAMPLE_FLOAT), rates_hz[i], 1 });
	stage_run(NS_PER_S);
	for (size_t i = 0; i < ARRAY_SIZE(streams); i++) {
		const size_t frames = rates_hz[i] / 2;
		struct tone_fit fit;

		assert_between(stream_position(streams[i]).mixer_frames, 0.99 * rates_hz[i],
			       rates_hz[i]);
		all_read(streams[i], samples, frames * sizeof(float));
		fit = tone_fit(samples + frames / 2, frames / 2, 997.0 / rates_hz[i]);
		assert_between(fit.amplitude, 0.2499, 0.2501); /* mono is the mean of the sides */
		assert_between(decibels(fit.rest_rms), -INFINITY, -100);
		stream_close(streams[i]);
	}
}

static void a_reader_that_stops_keeps_its_oldest_sound_and_holds_up_nobody(void **state)
{
	struct stream *idle, *busy;
	uint32_t seed = 2;

	random_fill(&seed, stage.record.tape, 5 * sizeof(taken));
	idle = stage_stream(DIRECTION_RECORD, native);
	busy = stage_stream(DIRECTION_RECORD, native);
	stage_run(10 * NS_PER_MS);
	for (size_t second = 0; second < 4; second++) {
		stage_run(NS_PER_S);
		all_read(busy, taken, sizeof(taken));
		assert_memory_equal(taken, stage.record.tape[second * STAGE_RATE_HZ],
				    sizeof(taken));
	}
	assert_int_equal(stream_position(idle).xruns, 1);
	assert_int_equal(stream_position(busy).xruns, 0);
	all_read(idle, taken, sizeof(taken));
	assert_memory_equal(taken, stage.record.tape, sizeof(taken));
	stream_close(idle);
	stream_close(busy);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stage_test(every_reader_gets_the_input_in_its_own_format),
		stage_test(readers_of_other_rates_hear_the_same_tone),
		stage_test(a_reader_that_stops_keeps_its_oldest_sound_and_holds_up_nobody),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
