/*
 * The audio thread, and the way to change what it owns, but for a few atomics: a call that runs on
 * it between two ticks while the event thread waits. So the audio thread takes no lock. A field
 * that is written only inside such calls may be read by both threads at any time.
 */
#ifndef CORE_RT_THREAD_H
#define CORE_RT_THREAD_H

#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdint.h>

struct thread {
	/* Returns the time until it is to be called again, or CORE_TICK_NEVER. */
	int64_t (*tick)(void *context);
	void *context;
	pthread_t id;
	bool is_running, has_locked_memory;
	sem_t called, returned;
	void (*function)(void *argument);
	void *argument;
	int64_t tick_at_ns; /* the audio thread's */
};

int thread_start(struct thread *thread, int64_t (*tick)(void *context), void *context);
void thread_stop(struct thread *thread);
/* Returns the heap's free pages to the system. For when no sound is being mixed. */
void thread_trim_memory(struct thread *thread);

/* For assertions. Where no thread was started, the caller plays both parts. */
bool thread_is_audio(const struct thread *thread);

/* Where no thread was started, the function runs at once on the caller's. */
void thread_call(struct thread *thread, void (*function)(void *argument), void *argument);
/* Brings the next tick forward, from within a call. A call by itself causes no tick. */
void thread_tick_within(struct thread *thread, int64_t ns);

#endif
