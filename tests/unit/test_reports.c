/* All that a driver can report through boomer/driver.h, and what the core makes of each. */
#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "boomer/driver.h"
#include "boomer/panel.h"
#include "stage.h"

#define RING_FRAMES 48000U
#define PRIVATE_MAX 2U

static const struct pcm_format usual = { SAMPLE_NATIVE(SAMPLE_S16), STAGE_RATE_HZ, 2 };

/* A sound server, with a shared engine and a few that it makes on demand. */
static struct server {
	bool is_down;
	unsigned private_max, news, volume_steps;
	int interrupt_fd;
	struct channel_map map;
	struct server_engine {
		bool exists;
		pid_t pid;
		unsigned opens;
		struct engine_setup *setup; /* NULL while it is closed */
		int64_t start_ns;
		uint64_t count_frames, heard_frames;
		int16_t last_heard[2];
		int16_t ring[RING_FRAMES][2];
	} engines[1 + PRIVATE_MAX];
} server;

static struct server_engine *const shared = &server.engines[0];

static int engine_open(void *context, const struct engine_request *request,
		       struct engine_setup *setup)
{
	struct server_engine *engine = context;

	engine->opens++;
	if (server.is_down)
		return -ECONNREFUSED;
	*setup = (struct engine_setup){ usual, engine->ring, RING_FRAMES, server.map };
	if (engine != shared)
		setup->format.rate_hz = request->format.rate_hz;
	engine->setup = setup;
	return 0;
}

static void engine_close(void *context)
{
	((struct server_engine *)context)->setup = NULL;
}

static void engine_start(void *context, int64_t now_ns)
{
	struct server_engine *engine = context;

	engine->start_ns = now_ns;
	engine->count_frames = 0;
}

static void engine_stop(void *context)
{
}

static uint64_t engine_count(void *context, int64_t now_ns)
{
	struct server_engine *engine = context;

	while (engine->count_frames <
	       ns_to_frames(now_ns - engine->start_ns, engine->setup->format.rate_hz)) {
		const int16_t *frame = engine->ring[engine->count_frames++ % RING_FRAMES];

		if (frame[0] || frame[1]) {
			memcpy(engine->last_heard, frame, sizeof(engine->last_heard));
			engine->heard_frames++;
		}
	}
	return engine->count_frames;
}

static const struct engine_ops engine_ops = { engine_open, engine_close, engine_start, engine_stop,
					      engine_count };

static int engine_create(void *driver, const struct stream_owner *owner, struct engine_desc *desc)
{
	for (struct server_engine *engine = shared + 1; engine <= shared + server.private_max;
	     engine++) {
		if (engine->exists)
			continue;
		engine->exists = true;
		engine->pid = owner->pid;
		*desc = (struct engine_desc){ desc->direction, false, &engine_ops, engine, usual };
		return 0;
	}
	return -ENOSPC;
}

static void engine_destroy(void *context)
{
	struct server_engine *engine = context;

	assert_true(engine->exists && !engine->setup);
	engine->exists = false;
}

static unsigned server_interrupt(void *driver)
{
	eventfd_read(server.interrupt_fd, &(eventfd_t){ 0 });
	return server.news;
}

static void server_destroy(void *driver)
{
	assert_false(shared->setup || server.engines[1].exists || server.engines[2].exists);
	close(server.interrupt_fd);
}

static int volume_write(const struct control_desc *control, unsigned steps)
{
	server.volume_steps = steps;
	return 0;
}

static unsigned volume_read(const struct control_desc *control)
{
	return server.volume_steps;
}

static int server_setup(void **state)
{
	static const struct device_ops ops = { .interrupt = server_interrupt,
					       .engine_create = engine_create,
					       .engine_destroy = engine_destroy,
					       .destroy = server_destroy };
	static const struct control_desc volume = { CONTROL_VOLUME,     "",
						    CONTROL_STEREO,     .initial = LEVEL_FULL,
						    .top_step = 10,     .write = volume_write,
						    .read = volume_read };
	struct device_desc desc = {
		"server",
		.ops = &ops,
		.control_count = 1,
		.controls = &volume,
		.engine_count = 1,
		.engines = { { DIRECTION_PLAY, false, &engine_ops, shared, usual } }
	};

	memset(&server, 0, sizeof(server));
	desc.interrupt_fd = server.interrupt_fd = eventfd(0, EFD_NONBLOCK);
	if (stage_setup(state) < 0 || device_register(stage.core, &desc) < 0)
		return -1;
	stage.device = core_device(stage.core, 1);
	return 0;
}

static void news_send(unsigned news)
{
	server.news = news;
	eventfd_write(server.interrupt_fd, 1);
	stage_run(NS_PER_MS);
}

/* It has two seconds of a steady level queued: the pid on the left, and one more on the right. */
static struct stream *player_start(unsigned rate_hz, pid_t pid)
{
	const struct stream_params params = { { usual.sample, rate_hz, 2 },
					      (size_t)8 * rate_hz,
					      4 };
	const int16_t frame[2] = { (int16_t)pid, (int16_t)(pid + 1) };
	struct stream *stream;

	assert_int_equal(stream_open(stage.device, DIRECTION_PLAY, &params, &stream), 0);
	stream_set_owner(stream, &(struct stream_owner){ .pid = pid });
	while (stream_write(stream, frame, sizeof(frame)) > 0)
		;
	assert_int_equal(stream_start(stream), 0);
	stage_run(300 * NS_PER_MS);
	return stream;
}

static void a_reported_xrun_is_counted_and_lengthens_the_lead(void **state)
{
	struct stream *stream = player_start(STAGE_RATE_HZ, 1);

	shared->setup->report.xruns++;
	stage_run(100 * NS_PER_MS);
	assert_int_equal(device_facts(stage.device).xruns[DIRECTION_PLAY], 1);
	assert_int_equal(device_facts(stage.device).lead_ns, STAGE_LEAD_NS * 3 / 2);
	stream_close(stream);
}

static void the_lead_is_twice_the_burst_and_positions_count_the_delay(void **state)
{
	struct stream *stream = player_start(STAGE_RATE_HZ, 1);

	shared->setup->report.burst_frames = 2400;
	shared->setup->report.delay_frames = 9600;
	stage_run(NS_PER_S / 2);
	assert_int_equal(device_facts(stage.device).lead_ns, 100 * NS_PER_MS);
	stage_run(1);
	assert_int_equal(stream_position(stream).heard_frames, shared->heard_frames - 9600);
	stream_close(stream);
}

static void the_channel_map_says_where_each_speaker_is(void **state)
{
	struct stream *stream;

	server.map = (struct channel_map){ 2, { SPEAKER_RIGHT, SPEAKER_LEFT } };
	stream = player_start(STAGE_RATE_HZ, 100);
	assert_true(shared->last_heard[0] == 101 && shared->last_heard[1] == 100);
	stream_close(stream);
}

static void a_lost_engine_is_tried_again_and_sooner_if_it_is_said_to_be_back(void **state)
{
	struct stream *stream = player_start(STAGE_RATE_HZ, 1);
	uint64_t mixer_frames;

	server.is_down = true;
	engine_report_loss(&shared->setup->report, "the server has ended; start it");
	stage_run(10 * NS_PER_MS);
	assert_true(device_facts(stage.device).is_lost && !shared->setup);
	mixer_frames = stream_position(stream).mixer_frames;
	stage_run(800 * NS_PER_MS);
	assert_between(stream_position(stream).mixer_frames - mixer_frames, 38200, 38600);
	assert_int_equal(shared->opens, 3);

	server.is_down = false;
	news_send(DEVICE_NEWS_BACK);
	assert_int_equal(shared->opens, 4);
	shared->heard_frames = 0;
	stage_run(300 * NS_PER_MS);
	assert_true(!device_facts(stage.device).is_lost && shared->heard_frames > 0);
	assert_int_equal(device_facts(stage.device).xruns[DIRECTION_PLAY], 0);
	stream_close(stream);
}

static void a_new_sound_after_a_loss_is_played_from_its_first_frame(void **state)
{
	struct stream *stream;

	server.is_down = true;
	stream_close(player_start(STAGE_RATE_HZ, 1));
	stage_run(NS_PER_S);
	assert_true(device_facts(stage.device).is_lost);
	server.is_down = false;
	stream = player_start(STAGE_RATE_HZ, 1);
	stage_run(2 * NS_PER_S);
	assert_int_equal(shared->heard_frames, 2 * STAGE_RATE_HZ);
	stream_close(stream);
}

static void a_changed_engine_is_opened_anew_and_is_never_lost(void **state)
{
	struct stream *stream = player_start(STAGE_RATE_HZ, 100);

	server.map = (struct channel_map){ 2, { SPEAKER_RIGHT, SPEAKER_LEFT } };
	shared->setup->report.status = ENGINE_CHANGED;
	for (int ms = 0; ms < 50; ms++) {
		stage_run(NS_PER_MS);
		assert_false(device_facts(stage.device).is_lost);
	}
	assert_true(shared->opens == 2 && shared->last_heard[0] == 101);
	stream_close(stream);
}

static void a_control_that_is_changed_from_outside_shows_but_yields_to_a_newer_write(void **state)
{
	const struct control *volume = control_find(stage.device, CONTROL_VOLUME);
	const unsigned changes = device_facts(stage.device).changes;

	server.volume_steps = LEVEL_PAIR(3, 4);
	news_send(DEVICE_NEWS_CONTROLS);
	assert_int_equal(volume->value, LEVEL_PAIR(30, 40));
	assert_true(volume->changes == 1 && device_facts(stage.device).changes > changes);

	server.volume_steps = LEVEL_PAIR(5, 5);
	assert_int_equal(control_write(stage.device, volume, LEVEL_PAIR(70, 70)), 0);
	news_send(DEVICE_NEWS_CONTROLS);
	assert_true(volume->value == LEVEL_PAIR(70, 70) && server.volume_steps == LEVEL_PAIR(7, 7));
}

static void news_of_a_return_ends_a_trial_that_no_stream_needs(void **state)
{
	struct stream *stream = player_start(STAGE_RATE_HZ, 1);

	engine_report_loss(&shared->setup->report, "the server has ended; start it");
	stage_run(300 * NS_PER_MS);
	assert_true(device_facts(stage.device).is_lost && shared->setup);
	stream_close(stream);
	news_send(DEVICE_NEWS_BACK);
	assert_true(!device_facts(stage.device).is_lost && !shared->setup);
}

static void a_fatal_fault_asks_for_a_restart(void **state)
{
	assert_false(core_needs_restart(stage.core));
	news_send(DEVICE_NEWS_FATAL);
	assert_true(core_needs_restart(stage.core));
}

static void each_stream_gets_an_engine_of_its_own_and_the_rest_share_one(void **state)
{
	struct server_engine *first = &server.engines[1], *second = &server.engines[2];
	struct stream *streams[4];

	server.private_max = PRIVATE_MAX;
	streams[0] = player_start(8000, 10);
	for (int i = 1; i < 4; i++)
		streams[i] = player_start(STAGE_RATE_HZ, 10 * (i + 1));
	assert_true(first->pid == 10 && first->last_heard[0] == 10);
	assert_int_equal(first->setup->format.rate_hz, 8000);
	assert_true(second->pid == 20 && second->last_heard[0] == 20);
	assert_int_equal(shared->last_heard[0], 30 + 40);

	/* One stream's loss is no other's. */
	engine_report_loss(&first->setup->report, "its user has logged out");
	stage_run(10 * NS_PER_MS);
	assert_true(!first->setup && second->setup && !device_facts(stage.device).is_lost);

	stream_close(streams[0]);
	assert_int_equal(stream_move(streams[1], core_device(stage.core, 0)), 0);
	stage_run(NS_PER_S / 4);
	assert_false(first->exists || second->exists);
	for (int i = 1; i < 4; i++)
		stream_close(streams[i]);
}

#define server_test(test) cmocka_unit_test_setup_teardown(test, server_setup, stage_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		server_test(a_reported_xrun_is_counted_and_lengthens_the_lead),
		server_test(the_lead_is_twice_the_burst_and_positions_count_the_delay),
		server_test(the_channel_map_says_where_each_speaker_is),
		server_test(a_lost_engine_is_tried_again_and_sooner_if_it_is_said_to_be_back),
		server_test(a_new_sound_after_a_loss_is_played_from_its_first_frame),
		server_test(a_changed_engine_is_opened_anew_and_is_never_lost),
		server_test(
			a_control_that_is_changed_from_outside_shows_but_yields_to_a_newer_write),
		server_test(news_of_a_return_ends_a_trial_that_no_stream_needs),
		server_test(a_fatal_fault_asks_for_a_restart),
		server_test(each_stream_gets_an_engine_of_its_own_and_the_rest_share_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
