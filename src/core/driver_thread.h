/*
 * A device's driver thread, on which its driver may wait for hardware, a disk or a server without
 * holding anyone up. It runs one job at a time for the event thread, and between jobs it serves
 * the driver's interrupt. What a job touches is the driver thread's until the job is collected.
 *
 * Until the thread is started, the event thread does its work in driver_thread_step().
 */
#ifndef CORE_DRIVER_THREAD_H
#define CORE_DRIVER_THREAD_H

#include <pthread.h>

#include "boomer/driver.h"

struct driver_thread {
	void (*run_job)(void *context);
	void *context;
	int service_fd; /* written when a job is done, or there is news */
	int wake_fd;
	pthread_t id;
	bool is_started;

	_Atomic enum job_state {
		JOB_NONE,
		JOB_QUEUED,
		JOB_DONE,
	} job_state;
	_Atomic unsigned news; /* bits of enum device_news */
	_Atomic bool is_ending;

	/* The driver thread's. The handler is NULL if there is none. */
	unsigned (*interrupt)(void *driver);
	void *driver;
	int interrupt_fd;
};

void driver_thread_init(struct driver_thread *thread, void (*run_job)(void *context), void *context,
			int service_fd);
/* From within a job, or before the start. NULL stops the listening. */
void driver_thread_listen(struct driver_thread *thread, const struct device_desc *desc);

int driver_thread_start(struct driver_thread *thread);
/* Waits for a job that is queued. Only for the daemon's end. */
void driver_thread_stop(struct driver_thread *thread);
/* Returns true if it ran a job. It does nothing where the thread is started. */
bool driver_thread_step(struct driver_thread *thread);

/* With `is_inline`, the job runs on the caller's thread and is done on return. */
void driver_thread_submit(struct driver_thread *thread, bool is_inline);
/* True, once, when the job is done. Another may then be submitted. */
bool driver_thread_collect(struct driver_thread *thread);
unsigned driver_thread_take_news(struct driver_thread *thread);

#endif
