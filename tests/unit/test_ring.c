#include <pthread.h>
#include <sched.h>

#include "unit.h"
#include "util/ring.h"

#define TRAFFIC_BYTES 1000000U

static uint8_t byte_at(size_t position)
{
	return (uint8_t)(position % 251);
}

static void spans_stop_at_the_end_of_the_memory(void **state)
{
	uint8_t memory[12];
	struct ring ring;

	ring_init(&ring, memory, sizeof(memory));
	ring_commit(&ring, 8);
	ring_release(&ring, 8);
	assert_int_equal(ring_free_bytes(&ring), 12);
	assert_ptr_equal(ring_free_span(&ring).data, memory + 8);
	assert_int_equal(ring_free_span(&ring).bytes, 4);

	ring_write(&ring, "abcdefghijkl", 12);
	assert_int_equal(ring_free_span(&ring).bytes, 0);
	assert_int_equal(ring_used_span(&ring).bytes, 4);
	assert_memory_equal(memory, "efghijklabcd", 12);
}

static void *producer_run(void *ring)
{
	uint32_t seed = 1;
	uint8_t piece[700];

	for (size_t sent = 0; sent < TRAFFIC_BYTES; sched_yield()) {
		const size_t room = ring_free_bytes(ring);
		const size_t bytes = random_between(&seed, 0, MIN(room, TRAFFIC_BYTES - sent));

		for (size_t i = 0; i < bytes; i++)
			piece[i] = byte_at(sent++);
		ring_write(ring, piece, bytes);
	}
	return NULL;
}

static void bytes_cross_between_threads_in_order(void **state)
{
	uint8_t memory[700], piece[700];
	size_t wrong = 0;
	pthread_t producer;
	uint32_t seed = 2;
	struct ring ring;

	ring_init(&ring, memory, sizeof(memory));
	assert_int_equal(pthread_create(&producer, NULL, producer_run, &ring), 0);
	for (size_t taken = 0; taken < TRAFFIC_BYTES; sched_yield()) {
		const size_t bytes = random_between(&seed, 0, ring_used_bytes(&ring));

		ring_read(&ring, piece, bytes);
		for (size_t i = 0; i < bytes; i++)
			wrong += piece[i] != byte_at(taken++);
	}
	pthread_join(producer, NULL);
	assert_int_equal(wrong, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(spans_stop_at_the_end_of_the_memory),
		cmocka_unit_test(bytes_cross_between_threads_in_order),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
