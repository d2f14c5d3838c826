/* The ring and every hand-over between the real threads. It is meant for ThreadSanitizer. */
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

#include "boomer/core.h"
#include "boomer/panel.h"
#include "boomer/spec.h"
#include "core/fallback.h"
#include "unit.h"
#include "util/ring.h"

#define RING_TOTAL_BYTES (1U << 20)
#define STREAMS          8U
#define STEPS            4000U

#ifdef __SANITIZE_THREAD__
/* The sanitizer knows only the other timed wait, and would see no hand-over in this one. */
int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *deadline)
{
	const int64_t left_ns = deadline->tv_sec * NS_PER_S + deadline->tv_nsec - monotonic_ns();
	struct timespec wall;

	clock_gettime(CLOCK_REALTIME, &wall);
	wall = ns_to_timespec(wall.tv_sec * NS_PER_S + wall.tv_nsec + left_ns);
	return sem_timedwait(semaphore, &wall);
}
#endif

static void *ring_produce(void *ring)
{
	uint32_t seed = 1;

	for (size_t sent = 0; sent < RING_TOTAL_BYTES;) {
		const size_t free_bytes = ring_free_bytes(ring),
			     wanted = random_between(&seed, 1, 300);
		const size_t bytes = MIN(MIN(free_bytes, wanted), RING_TOTAL_BYTES - sent);
		uint8_t piece[300];

		for (size_t i = 0; i < bytes; i++)
			piece[i] = (uint8_t)(sent++ % 251);
		ring_write(ring, piece, bytes);
		if (bytes == 0)
			sleep_ns(NS_PER_US);
	}
	return NULL;
}

static void a_ring_passes_every_byte_in_order(void **state)
{
	static uint8_t memory[4093];
	struct ring ring;
	pthread_t producer;

	ring_init(&ring, memory, sizeof(memory));
	assert_int_equal(pthread_create(&producer, NULL, ring_produce, &ring), 0);
	for (size_t taken = 0; taken < RING_TOTAL_BYTES;) {
		const struct span span = ring_used_span(&ring);

		for (size_t i = 0; i < span.bytes; i++)
			assert_int_equal(span.data[i], taken++ % 251);
		ring_release(&ring, span.bytes);
		if (span.bytes == 0)
			sleep_ns(NS_PER_US);
	}
	pthread_join(producer, NULL);
}

static void card_rest(void *driver)
{
}

static int card_wake(void *driver)
{
	return 0;
}

static int card_volume_write(const struct control_desc *control, unsigned value)
{
	return 0;
}

static int card_create(const struct spec *spec, struct device_desc *desc)
{
	static const struct device_ops ops = { .power_down = card_rest,
					       .power_up = card_wake,
					       .destroy = card_rest };
	static const struct control_desc volume = { CONTROL_VOLUME, "", CONTROL_STEREO,
						    .write = card_volume_write };
	static const struct engine_desc usual = { .format = { SAMPLE_S16_LE, 44100, 2 } };
	static struct fallback engine = { &usual };

	*desc = (struct device_desc){ "card",
				      .ops = &ops,
				      .control_count = 1,
				      .controls = &volume,
				      .engine_count = 1,
				      .engines = { { DIRECTION_PLAY, false, &fallback_ops, &engine,
						     usual.format } } };
	return 0;
}

static const struct spec card_spec = { &(const struct device_kind){ .create = card_create } };

static struct stream_params params_choose(uint32_t *seed)
{
	static const unsigned rates_hz[] = { 8000, 44100, 48000, 48000 };

	return (struct stream_params){ { random_next(seed) % 2 ? SAMPLE_S16_LE : SAMPLE_U8,
					 rates_hz[random_next(seed) % 4], 2 },
				       4096,
				       256,
				       1024 };
}

static void stream_step(struct stream *stream, struct device *device, bool plays, uint32_t *seed)
{
	const struct stream_params params = params_choose(seed);
	const unsigned choice = random_next(seed) % 24;
	struct volume volume = { 0 };
	uint8_t piece[1000];

	random_fill(seed, piece, sizeof(piece));
	volume_set_pair(&volume, random_next(seed) % 2 ? LEVEL_FULL : LEVEL_PAIR(30, 70));
	if (choice == 0)
		stream_pause(stream);
	else if (choice == 1)
		stream_flush(stream);
	else if (choice == 2)
		assert_int_equal(stream_configure(stream, &params), 0);
	else if (choice == 3)
		stream_set_volume(stream, &volume);
	else if (choice == 4)
		assert_int_equal(stream_move(stream, device), 0);
	else if (choice == 5 && !stream_is_mapped(stream))
		assert_true(stream_map(stream, 2048, 2048, geteuid()) >= 0);
	else if (choice <= 7)
		stream_unmap(stream);
	else
		assert_int_equal(stream_start(stream), 0);
	if (!stream_is_mapped(stream) && plays)
		stream_write(stream, piece, sizeof(piece));
	else if (!stream_is_mapped(stream))
		stream_read(stream, piece, sizeof(piece));
	if (plays)
		stream_has_played(stream, stream_post(stream));
	else
		stream_catch_up(stream);
	stream_take_peaks(stream);
	stream_recent_peaks(stream);
}

static void device_step(struct core *core, struct device *device, unsigned step, uint32_t *seed)
{
	const struct control *control = control_at(device, random_next(seed) % 64);

	if (control)
		control_write(device, control, random_next(seed) % 2);
	device_facts(device);
	device_recent_peaks(device, DIRECTION_PLAY);
	mixer_load(device);
	if (step % 500 == 100)
		device_unplug(core_device(core, 1));
	else if (step % 500 == 200)
		device_replug(core_device(core, 1), &card_spec);
	else if (step % 500 == 300)
		devices_suspend(device);
	else if (step % 500 == 320)
		devices_resume(device);
}

static void the_graph_changes_while_the_audio_thread_runs(void **state)
{
	const struct spec loop = { &loop_kind, .rate_hz = 48000, .channels = 2, .bits = 16 };
	struct stream *streams[STREAMS] = { 0 };
	uint64_t moved_frames = 0;
	struct core *core;
	uint32_t seed = 1;

	assert_int_equal(core_create(&(struct core_config){ 2 * NS_PER_MS, monotonic_ns }, &core),
			 0);
	assert_int_equal(device_create(core, &loop), 0);
	assert_int_equal(device_create(core, &card_spec), 0);
	assert_int_equal(core_start_threads(core), 0);
	core_watch_ticks(core, 0);
	for (unsigned step = 0; step < STEPS; step++) {
		const unsigned index = random_next(&seed) % STREAMS;
		const struct stream_params params = params_choose(&seed);
		struct device *device = core_device(core, random_next(&seed) % 2);

		if (!streams[index])
			assert_int_equal(stream_open(device, index % DIRECTION_COUNT, &params,
						     &streams[index]),
					 0);
		stream_step(streams[index], device, index % DIRECTION_COUNT == DIRECTION_PLAY,
			    &seed);
		device_step(core, device, step, &seed);
		if (random_next(&seed) % 40 == 0) {
			moved_frames += stream_position(streams[index]).earlier_frames;
			stream_close(streams[index]);
			streams[index] = NULL;
		}
		if (step % 2 && !core_is_idle(core))
			poll(&(struct pollfd){ core_service_fd(core), POLLIN }, 1, -1);
		core_service(core);
	}
	for (unsigned i = 0; i < STREAMS; i++)
		stream_close(streams[i]);
	core_destroy(core);
	assert_true(moved_frames > 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_ring_passes_every_byte_in_order),
		cmocka_unit_test(the_graph_changes_while_the_audio_thread_runs),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
