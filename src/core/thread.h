/*
 * The audio thread, and the one way to change what it owns: a call that runs on it between two
 * ticks while the event thread waits. So the audio thread takes no lock, and whatever only calls
 * write, both threads may read.
 */
#ifndef CORE_THREAD_H
#define CORE_THREAD_H

#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdint.h>

struct core;

struct thread {
	struct core *core;
	pthread_t id;
	bool is_running, has_locked_memory;
	sem_t called, returned;
	void (*function)(void *argument);
	void *argument;
	int64_t tick_at_ns; /* the audio thread's */
};

int thread_start(struct thread *thread, struct core *core);
void thread_stop(struct thread *thread);
/* Returns the heap's free pages to the system. For when no sound is being mixed. */
void thread_trim_memory(struct thread *thread);

/* Where no thread was started, the function runs at once on the caller's. */
void thread_call(struct thread *thread, void (*function)(void *argument), void *argument);
/* For such a function. Calls cause no tick otherwise, so a flood of them costs no mixing. */
void thread_tick_within(struct thread *thread, int64_t ns);

#endif
