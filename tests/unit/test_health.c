/* The health state machine, on a card that fails in each way that it can and is slow to answer. */
#include <errno.h>

#include "boomer/driver.h"
#include "boomer/panel.h"
#include "boomer/spec.h"
#include "hw/pci/wrap_counter.h"
#include "stage.h"

#define RING_FRAMES 65536U
#define RATE_HZ     48000U
#define FRAME_BYTES ((size_t)4)
#define STEP_NS     (10 * NS_PER_MS)

enum fault {
	FAULT_NONE,
	FAULT_FREEZE,
	FAULT_ALL_ONES,
	FAULT_RANDOM,
	FAULT_DEAD, /* it does not wake either */
};

static struct card {
	enum fault fault;
	bool is_deaf, is_cured_by_reset, is_up, is_there;
	unsigned opens, resets, skew_frames, volume;
	uint32_t seed;
	size_t heard_frames;
	int16_t last_heard;
	struct card_engine {
		struct wrap_counter counter;
		int64_t start_ns;
		unsigned position;
		int16_t ring[RING_FRAMES][2];
	} engines[DIRECTION_COUNT];
} card;

static struct stream *streams[DIRECTION_COUNT];
static uint64_t written_frames, read_frames;

static int16_t sample_at(uint64_t frame)
{
	return (int16_t)(frame % 30011 + 1);
}

static int card_open(void *context, const struct engine_request *request,
		     struct engine_setup *setup)
{
	struct card_engine *engine = context;

	assert_true(card.is_there && card.is_up);
	*setup = (struct engine_setup){ { SAMPLE_NATIVE(SAMPLE_S16), RATE_HZ, 2 },
					engine->ring,
					RING_FRAMES };
	engine->counter.setup = setup;
	card.opens++;
	return card.fault == FAULT_DEAD ||
			       (card.is_deaf && engine == &card.engines[DIRECTION_RECORD])
		       ? -EIO
		       : 0;
}

static void card_rest(void *context)
{
	assert_true(card.is_there);
}

static void card_start(void *context, int64_t now_ns)
{
	struct card_engine *engine = context;

	wrap_counter_start(&engine->counter, now_ns);
	engine->start_ns = now_ns;
	engine->position = card.skew_frames = 0;
}

/* What it plays must be in order, and is counted. */
static uint64_t card_count(void *context, int64_t now_ns)
{
	struct card_engine *engine = context;
	const unsigned true_position =
		(ns_to_frames(now_ns - engine->start_ns, RATE_HZ) + card.skew_frames) % RING_FRAMES;

	assert_true(card.is_there && card.is_up);
	for (; !card.fault && engine->position != true_position;
	     engine->position = (engine->position + 1) % RING_FRAMES) {
		const int16_t sample = engine->ring[engine->position][0];

		if (engine == &card.engines[DIRECTION_PLAY] && sample) {
			card.heard_frames =
				sample == card.last_heard % 30011 + 1 ? card.heard_frames + 1 : 0;
			card.last_heard = sample;
		}
	}
	wrap_counter_advance(&engine->counter,
			     card.fault == FAULT_RANDOM     ? random_next(&card.seed) % RING_FRAMES
			     : card.fault >= FAULT_ALL_ONES ? UINT32_MAX / FRAME_BYTES
							    : engine->position,
			     now_ns);
	return engine->counter.frames;
}

static void card_power_down(void *driver)
{
	assert_true(card.is_there && card.is_up);
	card.is_up = false;
	card.volume = 0;
}

static int card_power_up(void *driver)
{
	assert_true(card.is_there && !card.is_up);
	card.resets++;
	card.fault = card.is_cured_by_reset ? FAULT_NONE : card.fault;
	card.is_up = card.fault != FAULT_DEAD;
	return card.is_up ? 0 : -ETIMEDOUT;
}

static void card_destroy(void *driver)
{
	card.is_there = false;
}

static int volume_write(const struct control_desc *control, unsigned value)
{
	assert_true(card.is_there && card.is_up);
	card.volume = value;
	return 0;
}

static int pass_through_write(const struct control_desc *control, unsigned value)
{
	return 0;
}

/* The SPEC's target says which kind of card it is. */
static int card_create(const struct spec *spec, struct device_desc *desc)
{
	static const struct engine_ops engine_ops = { card_open, card_rest, card_start, card_rest,
						      card_count };
	static const struct device_ops ops = { .power_down = card_power_down,
					       .power_up = card_power_up,
					       .destroy = card_destroy };
	static const struct control_desc controls[] = {
		{ CONTROL_VOLUME, "", CONTROL_STEREO, .initial = LEVEL_FULL,
		  .write = volume_write },
		{ PORT_CD CONTROL_MONITOR_SUFFIX, "", CONTROL_SWITCH, .write = pass_through_write },
	};

	*desc = (struct device_desc){ "card", .ops = &ops, .engine_count = DIRECTION_COUNT,
				      .control_count = ARRAY_SIZE(controls), .controls = controls };
	memcpy(desc->description, spec->target, strlen(spec->target));
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		desc->engines[direction] =
			(struct engine_desc){ direction,
					      false,
					      &engine_ops,
					      &card.engines[direction],
					      { SAMPLE_NATIVE(SAMPLE_S16), RATE_HZ, 2 } };
	card.is_there = card.is_up = true;
	return 0;
}

static const struct device_kind card_kind = { .create = card_create };
static const struct spec one_card = { &card_kind, "one" }, another_card = { &card_kind, "another" };

/* A program that plays and records as fast as it is let. */
static void program_run(int64_t ns)
{
	for (; ns > 0; ns -= STEP_NS) {
		int16_t frame[2];

		while (stream_room_bytes(streams[DIRECTION_PLAY]) >= FRAME_BYTES) {
			frame[0] = frame[1] = sample_at(written_frames++);
			stream_write(streams[DIRECTION_PLAY], frame, FRAME_BYTES);
		}
		while (stream_read(streams[DIRECTION_RECORD], frame, FRAME_BYTES))
			read_frames++;
		stage_run(STEP_NS);
	}
}

static int card_setup(void **state)
{
	card = (struct card){ .seed = 1 };
	written_frames = read_frames = 0;
	if (stage_setup(state) < 0 || device_create(stage.core, &one_card) < 0)
		return -1;
	stage.device = core_device(stage.core, 1);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		streams[direction] = stage_stream(
			direction, (struct pcm_format){ SAMPLE_NATIVE(SAMPLE_S16), RATE_HZ, 2 });
	program_run(NS_PER_S / 2);
	return control_write(stage.device, control_find(stage.device, CONTROL_VOLUME),
			     LEVEL_PAIR(60, 60));
}

static int card_teardown(void **state)
{
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		stream_close(streams[direction]);
	return stage_teardown(state);
}

static void assert_keeps_time(bool is_lost)
{
	const uint64_t old_written = written_frames, old_read = read_frames;

	assert_int_equal(device_facts(stage.device).is_lost, is_lost);
	card.heard_frames = 0;
	program_run(5 * NS_PER_S);
	assert_int_equal(device_facts(stage.device).is_lost, is_lost);
	assert_between(written_frames - old_written, 5 * RATE_HZ - 500, 5 * RATE_HZ + 500);
	assert_between(read_frames - old_read, 5 * RATE_HZ - 500, 5 * RATE_HZ + 500);
	if (is_lost)
		return;
	assert_between(card.heard_frames, 5 * RATE_HZ - 500, 5 * RATE_HZ + 500);
	assert_int_equal(card.volume, LEVEL_PAIR(60, 60));
}

static void streams_keep_their_clock_until_the_card_works_again(void **state)
{
	for (enum fault fault = FAULT_FREEZE; fault <= FAULT_DEAD; fault++) {
		card.fault = fault;
		program_run(2100 * NS_PER_MS);
		assert_keeps_time(true);
		card.fault = FAULT_NONE;
		program_run(17 * NS_PER_S);
		assert_keeps_time(false);
	}
}

static void a_frozen_card_is_reset_and_no_queued_frame_is_lost(void **state)
{
	card.fault = FAULT_FREEZE;
	card.is_cured_by_reset = true;
	program_run(2 * NS_PER_S);
	assert_keeps_time(false);
	assert_int_equal(card.resets, 1);
	assert_int_equal(stream_position(streams[DIRECTION_PLAY]).client_bytes,
			 written_frames * FRAME_BYTES);
	assert_int_equal(stream_position(streams[DIRECTION_PLAY]).xruns, 0);
}

static void one_jump_or_a_short_lapse_is_only_an_underrun(void **state)
{
	card.skew_frames = RING_FRAMES / 4;
	program_run(NS_PER_S);
	card.fault = FAULT_ALL_ONES;
	program_run(NS_PER_S / 2);
	card.fault = FAULT_NONE;
	program_run(3 * NS_PER_S);
	assert_keeps_time(false);
	assert_int_equal(card.resets, 0);
	assert_int_equal(device_facts(stage.device).xruns[DIRECTION_PLAY], 2);
}

static void a_stopped_daemon_does_not_blame_the_card(void **state)
{
	stage.now_ns +=
		frames_to_ns(RING_FRAMES, RATE_HZ) + 1; /* a lap, so it seems not to have moved */
	program_run(NS_PER_S);
	assert_keeps_time(false);
	assert_int_equal(card.resets, 0);
}

static void a_stall_of_a_lap_or_more_is_counted_once_each_way(void **state)
{
	const int64_t lap_ns = frames_to_ns(RING_FRAMES, RATE_HZ) + 1;

	for (unsigned i = 0; i < 24; i++) {
		stage.now_ns += lap_ns + i * lap_ns / 8;
		program_run(NS_PER_S / 2);
		for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
			assert_int_equal(device_facts(stage.device).xruns[direction], i + 1);
	}
}

static void a_drain_ends_on_a_dead_card_and_then_nothing_wakes(void **state)
{
	const uint64_t mark = stream_post(streams[DIRECTION_PLAY]);

	card.fault = FAULT_DEAD;
	stage_run(3200 * NS_PER_MS);
	assert_true(stream_has_played(streams[DIRECTION_PLAY], mark));
	program_run(60 * NS_PER_S);
	assert_between(card.resets, 6, 10);
	stage_run(6 * NS_PER_S);
	assert_true(core_tick(stage.core) == CORE_TICK_NEVER);
}

static void a_card_that_dies_in_its_sleep_fails_no_program(void **state)
{
	while (!devices_suspend(stage.device))
		stage_run(STEP_NS);
	card.fault = FAULT_DEAD;
	devices_resume(stage.device);
	program_run(NS_PER_S);
	assert_keeps_time(true);
}

static void a_card_that_cannot_record_still_plays(void **state)
{
	stream_pause(streams[DIRECTION_RECORD]);
	card.is_deaf = true;
	assert_int_equal(stream_start(streams[DIRECTION_RECORD]), 0);
	program_run(NS_PER_S);
	assert_keeps_time(false);
	assert_int_equal(card.resets, 0);
}

/* Only a service lets the driver work, so until then it is as if the card took its time. */
static void no_call_waits_for_the_card_and_no_frame_is_lost_meanwhile(void **state)
{
	const int16_t frame[2] = { sample_at(written_frames), sample_at(written_frames) };

	stage_run(7 * NS_PER_S);
	assert_false(card.is_up);
	card.opens = 0;
	card.heard_frames = 0;
	assert_int_equal(control_write(stage.device, control_find(stage.device, CONTROL_VOLUME),
				       LEVEL_PAIR(30, 30)),
			 0);
	assert_int_equal(stream_write(streams[DIRECTION_PLAY], frame, FRAME_BYTES), FRAME_BYTES);
	assert_true(device_facts(stage.device).is_running);
	assert_true(!card.is_up && card.opens == 0);
	stage_run(NS_PER_S);
	assert_int_equal(card.volume, LEVEL_PAIR(30, 30));
	assert_int_equal(card.heard_frames, 1);
}

static void a_card_that_passes_an_input_through_is_tried_again_without_streams(void **state)
{
	control_write(stage.device, control_find(stage.device, PORT_CD CONTROL_MONITOR_SUFFIX), 1);
	card.fault = FAULT_DEAD;
	stage_run(10 * NS_PER_S);
	assert_false(card.is_up);
	card.fault = FAULT_NONE;
	stage_run(60 * NS_PER_S);
	assert_true(card.is_up && core_tick(stage.core) == CORE_TICK_NEVER);
}

static void what_is_mixed_plays_out_though_the_card_stalls_after_a_pause(void **state)
{
	card.fault = FAULT_FREEZE;
	stream_pause(streams[DIRECTION_PLAY]);
	stage_run(NS_PER_S / 2);
	card.fault = FAULT_NONE;
	stage_run(NS_PER_S / 2);
	assert_int_equal(card.last_heard,
			 sample_at(stream_position(streams[DIRECTION_PLAY]).mixer_frames - 1));
}

static void an_unplugged_card_comes_back_with_its_controls_but_another_does_not(void **state)
{
	device_unplug(stage.device);
	program_run(STEP_NS);
	assert_false(card.is_there);
	device_replug(stage.device, &another_card);
	program_run(NS_PER_S);
	assert_keeps_time(true);
	assert_false(card.is_there);
	device_replug(stage.device, &one_card);
	program_run(NS_PER_S);
	assert_keeps_time(false);
	assert_null(core_device(stage.core, 2));
}

#define card_test(test) cmocka_unit_test_setup_teardown(test, card_setup, card_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		card_test(streams_keep_their_clock_until_the_card_works_again),
		card_test(a_frozen_card_is_reset_and_no_queued_frame_is_lost),
		card_test(one_jump_or_a_short_lapse_is_only_an_underrun),
		card_test(a_stopped_daemon_does_not_blame_the_card),
		card_test(a_stall_of_a_lap_or_more_is_counted_once_each_way),
		card_test(a_drain_ends_on_a_dead_card_and_then_nothing_wakes),
		card_test(a_card_that_dies_in_its_sleep_fails_no_program),
		card_test(a_card_that_cannot_record_still_plays),
		card_test(no_call_waits_for_the_card_and_no_frame_is_lost_meanwhile),
		card_test(a_card_that_passes_an_input_through_is_tried_again_without_streams),
		card_test(what_is_mixed_plays_out_though_the_card_stalls_after_a_pause),
		card_test(an_unplugged_card_comes_back_with_its_controls_but_another_does_not),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
