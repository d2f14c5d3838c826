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

struct core;

struct thread {
	struct core *core;
	pthread_t id;
	bool is_running;
	sem_t called, returned;
	void (*function)(void *argument);
	void *argument;
};

int thread_start(struct thread *thread, struct core *core);
void thread_stop(struct thread *thread);

/* Where no thread was started, the function runs at once on the caller's. */
void thread_call(struct thread *thread, void (*function)(void *argument), void *argument);

#endif
