/* How the lead grows and shrinks, and how an engine rests when its streams are silent. */
#include "boomer/panel.h"
#include "stage.h"

#define STEP_NS     (2 * NS_PER_MS)
#define PERIOD      30011U
#define FRAME_BYTES ((size_t)4)

static const struct pcm_format native = { SAMPLE_NATIVE(SAMPLE_S16), STAGE_RATE_HZ, 2 };
static size_t written_frames;

static void frames_write(struct stream *stream, size_t frames)
{
	for (; frames > 0; frames--, written_frames++) {
		const int16_t sample = (int16_t)(written_frames % PERIOD + 1);

		assert_int_equal(stream_write(stream, (int16_t[]){ sample, sample }, FRAME_BYTES),
				 FRAME_BYTES);
	}
}

static void program_run(struct stream *stream, int64_t ns)
{
	for (; ns > 0; ns -= STEP_NS) {
		frames_write(stream, stream_room_bytes(stream) / FRAME_BYTES);
		stage_run(STEP_NS);
	}
}

static void stall(struct stream *stream, int64_t ns)
{
	stage.now_ns += ns;
	program_run(stream, 10 * NS_PER_MS);
}

static int64_t lead_ns(void)
{
	return device_facts(stage.device).lead_ns;
}

static void assert_tape_is_unbroken(size_t first_frame)
{
	for (size_t i = first_frame + 1; i < stage.play.tape_frames; i++)
		assert_int_equal(stage.play.tape[i][0], stage.play.tape[i - 1][0] % PERIOD + 1);
}

static void the_lead_comes_back_without_dropping_or_repeating_a_frame(void **state)
{
	struct stream *stream = stage_stream(DIRECTION_PLAY, native);
	struct stream_position at;
	size_t first_frame;

	for (int i = 0; i < 5; i++)
		stall(stream, 200 * NS_PER_MS);
	assert_int_equal(device_facts(stage.device).xruns[DIRECTION_PLAY], 5);
	program_run(stream, NS_PER_S);
	assert_true(lead_ns() > 100 * NS_PER_MS);
	first_frame = stage.play.tape_frames;
	program_run(stream, 3 * NS_PER_S);
	at = stream_position(stream);
	assert_int_equal(lead_ns(), STAGE_LEAD_NS);
	assert_between(at.mixer_frames - at.heard_frames, 0,
		       ns_to_frames(STAGE_LEAD_NS, STAGE_RATE_HZ) + STAGE_FIFO_FRAMES);
	assert_tape_is_unbroken(first_frame);
	stream_close(stream);
}

static void a_stall_that_no_lead_would_cover_adds_no_delay(void **state)
{
	struct stream *stream = stage_stream(DIRECTION_PLAY, native);

	stall(stream, 300 * NS_PER_MS);
	assert_int_equal(device_facts(stage.device).xruns[DIRECTION_PLAY], 1);
	assert_int_equal(lead_ns(), STAGE_LEAD_NS);
	stream_close(stream);
}

static void an_underrun_after_a_shrink_keeps_the_lead_up_for_longer(void **state)
{
	struct stream *stream = stage_stream(DIRECTION_PLAY, native);

	stall(stream, 20 * NS_PER_MS);
	program_run(stream, 3 * NS_PER_S);
	assert_int_equal(lead_ns(), STAGE_LEAD_NS);
	stall(stream, 20 * NS_PER_MS);
	program_run(stream, 3 * NS_PER_S);
	assert_true(lead_ns() > STAGE_LEAD_NS);
	program_run(stream, 2 * NS_PER_S);
	assert_int_equal(lead_ns(), STAGE_LEAD_NS);
	stream_close(stream);
}

static void a_rest_counts_as_time_without_underruns(void **state)
{
	struct stream *stream = stage_stream(DIRECTION_PLAY, native);

	stall(stream, 100 * NS_PER_MS);
	stream_pause(stream);
	stage_run(NS_PER_S);
	assert_true(!stage.play.is_open && lead_ns() > STAGE_LEAD_NS);
	stage_run(2 * NS_PER_S);
	assert_int_equal(stream_start(stream), 0);
	assert_true(stage.play.is_open && lead_ns() == STAGE_LEAD_NS);
	stream_close(stream);
}

static void a_silent_player_causes_no_tick_and_loses_no_frame(void **state)
{
	struct stream *stream = stage_stream(DIRECTION_PLAY, native);
	size_t next = 1;

	written_frames = 0;
	for (int round = 0; round < 2; round++) {
		frames_write(stream, 1000);
		stage_run(2500 * NS_PER_MS);
		assert_true(stream_is_running(stream) && !stage.play.is_open);
		assert_int_equal(core_tick(stage.core), CORE_TICK_NEVER);
		assert_int_equal(stream_position(stream).heard_frames, written_frames);
	}
	for (size_t i = 0; i < stage.play.tape_frames; i++)
		if (stage.play.tape[i][0])
			assert_int_equal(stage.play.tape[i][0], next++);
	assert_int_equal(next, written_frames + 1);
	stream_close(stream);
}

static void a_recorder_that_nobody_reads_rests_until_the_next_read(void **state)
{
	struct stream *stream = stage_stream(DIRECTION_RECORD, native);
	const size_t full_bytes = stream_params(stream)->buffer_bytes;
	static uint8_t piece[4000];

	stage_run(4500 * NS_PER_MS);
	assert_int_equal(core_tick(stage.core), CORE_TICK_NEVER);
	assert_int_equal(stream_read(stream, piece, sizeof(piece)), sizeof(piece));
	stage_run(100 * NS_PER_MS);
	assert_int_equal(stream_queued_bytes(stream), full_bytes);
	stream_close(stream);
}

static void the_monitor_never_rests(void **state)
{
	const struct control *monitor = control_find(stage.device, CONTROL_MONITOR_GAIN);

	stage.record.tape[(size_t)5 * STAGE_RATE_HZ][0] = 1234;
	assert_int_equal(control_write(stage.device, monitor, LEVEL_FULL), 0);
	stage_run(6 * NS_PER_S);
	assert_int_equal(stage.play.tape[stage_onset_frame()][0], 1234);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stage_test(the_lead_comes_back_without_dropping_or_repeating_a_frame),
		stage_test(a_stall_that_no_lead_would_cover_adds_no_delay),
		stage_test(an_underrun_after_a_shrink_keeps_the_lead_up_for_longer),
		stage_test(a_rest_counts_as_time_without_underruns),
		stage_test(a_silent_player_causes_no_tick_and_loses_no_frame),
		stage_test(a_recorder_that_nobody_reads_rests_until_the_next_read),
		stage_test(the_monitor_never_rests),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
