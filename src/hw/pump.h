/*
 * A pump carries sound between the audio thread and something that may block, such as a file:
 * a ring, and a thread that keeps emptying or filling it. Started and stopped by the event thread.
 */
#ifndef HW_PUMP_H
#define HW_PUMP_H

#include <pthread.h>
#include <semaphore.h>

#include "boomer/pcm.h"
#include "boomer/ring.h"

struct pump {
	struct ring ring; /* a whole number of frames */
	void (*work)(void *context);
	void *context;
	pthread_t thread;
	sem_t stop;
};

/* `work` runs once before this returns, then every few milliseconds, and once more at the stop. */
int pump_start(struct pump *pump, const struct pcm_format *format, void (*work)(void *context),
	       void *context);
void pump_stop(struct pump *pump);

#endif
