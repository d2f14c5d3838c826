/* The pump's thread. It keeps its own time, so the audio thread makes no system call for it. */
#include "pump.h"

#include <stdlib.h>
#include <string.h>

#include "boomer/log.h"
#include "boomer/util.h"

#define RING_NS   (2000 * NS_PER_MS)
#define PERIOD_NS (50 * NS_PER_MS)

static void *pump_run(void *argument)
{
	struct pump *pump = argument;
	bool is_stopping;

	do {
		const struct timespec deadline = ns_to_timespec(monotonic_ns() + PERIOD_NS);

		is_stopping = sem_clockwait(&pump->stop, CLOCK_MONOTONIC, &deadline) == 0;
		pump->work(pump->context);
	} while (!is_stopping);
	return NULL;
}

int pump_start(struct pump *pump, const struct pcm_format *format, void (*work)(void *context),
	       void *context)
{
	const size_t bytes =
		(size_t)ns_to_frames(RING_NS, format->rate_hz) * pcm_frame_bytes(format);
	void *memory = malloc(bytes);
	int error;

	if (!memory)
		return log_out_of_memory();
	/* Touched here, so that the audio thread takes no page fault. */
	explicit_bzero(memory, bytes);
	ring_init(&pump->ring, memory, bytes);
	pump->work = work;
	pump->context = context;
	sem_init(&pump->stop, 0, 0);
	work(context);

	error = pthread_create(&pump->thread, NULL, pump_run, pump);
	if (error) {
		free(memory);
		return log_failure(error, "cannot start a thread: %s", strerror(error));
	}
	pthread_setname_np(pump->thread, "boomer-pump");
	return 0;
}

void pump_stop(struct pump *pump)
{
	sem_post(&pump->stop);
	pthread_join(pump->thread, NULL);
	free(pump->ring.data);
}
