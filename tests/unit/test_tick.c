/* Long ticks, and the overload guard: what they save, and that no program can hear them. */
#include <errno.h>
#include <poll.h>

#include "calls.h"
#include "personality/session/overload.h"

#define LEVEL 8000

static int64_t tick_at_ns;
static unsigned tick_count;

static int setup(void **state)
{
	tick_at_ns = 0;
	tick_count = 0;
	return stage_setup_adapting(state);
}

/* Writes a steady level, or as much of it as fits. */
static int steady_write(struct node dsp, size_t frames)
{
	static int16_t samples[2 * STAGE_RATE_HZ];
	struct request request = { .flags = O_NONBLOCK, .data = samples, .bytes = 4 * frames };

	for (size_t i = 0; i < 2 * frames; i++)
		samples[i] = LEVEL;
	return dsp.ops->write(dsp.file, &request);
}

/* Keeps a player's buffer full. The core ticks when it has asked to, and `late_ns` after that. */
static void play_for(struct node dsp, int64_t ns, int64_t late_ns)
{
	for (const int64_t end_ns = stage.now_ns + ns; stage.now_ns < end_ns;
	     stage.now_ns += NS_PER_MS) {
		steady_write(dsp, 8192);
		if (stage.now_ns < tick_at_ns)
			continue;
		tick_at_ns = stage.now_ns + core_tick(stage.core) + late_ns;
		tick_count++;
	}
}

static unsigned ticks_in_a_second(struct node dsp)
{
	play_for(dsp, 100 * NS_PER_MS, 0);
	tick_count = 0;
	play_for(dsp, NS_PER_S, 0);
	return tick_count;
}

/* Plays on until a tick has just mixed ahead, which is the worst moment for news. */
static void long_tick_await(struct node dsp)
{
	for (const unsigned count = tick_count; tick_count == count;)
		play_for(dsp, NS_PER_MS, 0);
}

/* Until the tape has that level, which it must keep from then on. */
static double ms_until_level(size_t first_frame, int level)
{
	size_t frame = stage.play.tape_frames;

	while (frame > first_frame && abs(stage.play.tape[frame - 1][0] - level) <= 1)
		frame--;
	return (double)(frame - first_frame) * 1000 / STAGE_RATE_HZ;
}

static void a_long_buffer_sleeps_long_and_survives_as_late_a_tick(void **state)
{
	const struct node dsp = dsp_open(O_WRONLY, 48000, 0);

	assert_between(ticks_in_a_second(dsp), 27, 29);
	play_for(dsp, NS_PER_S, 10 * NS_PER_MS);
	assert_between(ms_until_level(stage_onset_frame(), LEVEL), 0, 0);
	assert_int_equal(device_facts(stage.device).xruns[DIRECTION_PLAY], 0);
	dsp.ops->close(dsp.file);
}

static void room_and_delay_still_add_up_between_long_ticks(void **state)
{
	for (int count = 10; count <= 40; count *= 2) {
		const struct node dsp = dsp_open(O_WRONLY, 48000, count << 16 | 10);
		audio_buf_info space;

		tick_at_ns = 0;
		assert_between(ticks_in_a_second(dsp), 27, 80);
		for (int i = 0; i < 100; i++) {
			play_for(dsp, NS_PER_MS, 0);
			ioctl_try(dsp, SNDCTL_DSP_GETOSPACE, &space);
			assert_between(space.bytes + ioctl_int(dsp, SNDCTL_DSP_GETODELAY, 0),
				       count * 1024, count * 1024 + 8);
		}
		dsp.ops->close(dsp.file);
	}
}

static void a_change_of_volume_is_heard_within_55_ms(void **state)
{
	const struct node dsp = dsp_open(O_WRONLY, 48000, 0);
	size_t frame;

	ticks_in_a_second(dsp);
	long_tick_await(dsp);
	frame = stage.play.tape_frames;
	ioctl_int(dsp, SNDCTL_DSP_SETPLAYVOL, 0);
	play_for(dsp, 200 * NS_PER_MS, 0);
	assert_between(ms_until_level(frame, 0), 0, 55);
	dsp.ops->close(dsp.file);
}

static void a_new_stream_is_heard_within_50_ms_and_a_short_one_shortens_the_tick(void **state)
{
	const struct node music = dsp_open(O_WRONLY, 48000, 0);
	const struct node game = dsp_open(O_WRONLY, 48000, 4 << 16 | 9);
	size_t frame;

	ticks_in_a_second(music);
	long_tick_await(music);
	frame = stage.play.tape_frames;
	tick_at_ns = 0;
	for (int ms = 0; ms < 300; ms++) {
		steady_write(game, 512);
		play_for(music, NS_PER_MS, 0);
	}
	assert_between(ms_until_level(frame, 2 * LEVEL), 0, 50);
	assert_between(ticks_in_a_second(music), 300, 400);
	game.ops->close(game.file);
	assert_between(ticks_in_a_second(music), 27, 29);
	music.ops->close(music.file);
}

static void silence_is_not_mixed_far_ahead_of_a_program_that_makes_short_sounds(void **state)
{
	const struct node music = dsp_open(O_WRONLY, 48000, 0),
			  clicks = dsp_open(O_WRONLY, 48000, 0);
	size_t frame;

	for (int i = 0; i < 3; i++) {
		long_tick_await(music);
		frame = stage.play.tape_frames + 17 * STAGE_RATE_HZ / 1000;
		steady_write(clicks, 1024);
		play_for(music, 500 * NS_PER_MS, 0);
		assert_int_equal(stage.play.tape[frame][0], 2 * LEVEL);
	}
	play_for(music, 2 * NS_PER_S, 0);
	assert_between(ticks_in_a_second(music), 27, 29);
	clicks.ops->close(clicks.file);
	music.ops->close(music.file);
}

static void capture_comes_twice_in_each_fragment(void **state)
{
	const struct node dsp = dsp_open(O_RDONLY, 48000, 32 << 16 | 12);

	ioctl_int(dsp, SNDCTL_DSP_SETTRIGGER, PCM_ENABLE_INPUT);
	stage_run(50 * NS_PER_MS);
	assert_int_equal(core_tick(stage.core), frames_to_ns(512, 48000));
	dsp.ops->close(dsp.file);
}

static int open_as(uid_t uid, struct node *node)
{
	node->ops = &oss_dsp_ops;
	return node->ops->open(stage.device, &(struct request){ .uid = uid, .flags = O_WRONLY },
			       &node->file);
}

static void windows_pass(unsigned count, unsigned busy_ppm)
{
	while (count-- > 0)
		overload_note((struct overload_measurement){ busy_ppm, 500000, 100 * NS_PER_US });
}

/* At 8 kHz in bytes, pieces of 160 bytes are 50 calls a second, which here take 0.5% each. */
static void a_crowd_waits_for_a_measurement_and_is_refused_but_a_modest_user_is_not(void **state)
{
	struct node crowd[130], other;

	windows_pass(2, 0);
	for (size_t i = 0; i < ARRAY_SIZE(crowd); i++)
		assert_int_equal(open_as(1, &crowd[i]), 0);
	for (size_t i = 0; i < ARRAY_SIZE(crowd); i++)
		assert_int_equal(steady_write(crowd[i], 40), i <= 100 ? 0 : -EAGAIN);
	assert_false(crowd[120].ops->poll(crowd[120].file, POLLOUT) & POLLOUT);
	windows_pass(2, 450000);
	assert_true(crowd[120].ops->poll(crowd[120].file, POLLOUT) & POLLOUT);
	for (size_t i = 0; i < ARRAY_SIZE(crowd); i++)
		assert_int_equal(steady_write(crowd[i], 40), i <= 111 ? 0 : -EAGAIN);
	windows_pass(30, 510000);
	for (size_t i = 0; i < ARRAY_SIZE(crowd); i++)
		assert_int_equal(steady_write(crowd[i], 40), i <= 111 ? 0 : -EBUSY);
	assert_int_equal(open_as(1, &other), -EBUSY);
	ioctl_int(crowd[120], SNDCTL_DSP_SETTRIGGER, 0);
	assert_int_equal(steady_write(crowd[120], 40), 0);
	ioctl_int(crowd[120], SNDCTL_DSP_SETTRIGGER, PCM_ENABLE_OUTPUT);
	assert_int_equal(steady_write(crowd[120], 40), 0);
	assert_int_equal(open_as(2, &other), 0);
	assert_int_equal(steady_write(other, 40), 0);
	other.ops->close(other.file);

	windows_pass(10, 0);
	assert_int_equal(open_as(1, &other), 0);
	other.ops->close(other.file);
	for (size_t i = 0; i < ARRAY_SIZE(crowd); i++) {
		assert_int_equal(steady_write(crowd[i], 40), 0);
		crowd[i].ops->close(crowd[i].file);
	}
}

int main(void)
{
#define tick_test(test) cmocka_unit_test_setup_teardown(test, setup, stage_teardown)
	const struct CMUnitTest tests[] = {
		tick_test(a_long_buffer_sleeps_long_and_survives_as_late_a_tick),
		tick_test(room_and_delay_still_add_up_between_long_ticks),
		tick_test(a_change_of_volume_is_heard_within_55_ms),
		tick_test(a_new_stream_is_heard_within_50_ms_and_a_short_one_shortens_the_tick),
		tick_test(silence_is_not_mixed_far_ahead_of_a_program_that_makes_short_sounds),
		tick_test(capture_comes_twice_in_each_fragment),
		tick_test(a_crowd_waits_for_a_measurement_and_is_refused_but_a_modest_user_is_not),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
