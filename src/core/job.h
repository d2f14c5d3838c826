/*
 * A job is one thing that a driver is asked to do and that may take time. The event thread fills
 * it in, the driver thread runs it, and the event thread then reads the result.
 */
#ifndef CORE_JOB_H
#define CORE_JOB_H

#include "boomer/spec.h"
#include "control.h"
#include "driver_thread.h"
#include "util/log.h"

/*
 * The first four also send the staged controls. The last three need every engine closed.
 * supervisor.c relies on that order.
 */
enum job_kind {
	JOB_POWER_UP,
	JOB_SEND_CONTROLS,
	JOB_FETCH_CONTROLS,
	JOB_OPEN,
	JOB_CLOSE,
	JOB_POWER_DOWN,
	JOB_DESTROY,
	JOB_CREATE, /* a new driver for a card that was plugged in again */
	JOB_KIND_COUNT
};

struct job {
	/* These stay the same for the device's life. */
	const struct device_desc *desc;
	struct controls *controls;
	struct driver_thread *thread;

	enum job_kind kind;
	struct engine *engine;   /* to open or close */
	const struct spec *spec; /* to create from */

	int error;
	struct log_hold failure;    /* what the driver said, if powering up or opening failed */
	struct device_desc created; /* from JOB_CREATE */
};

/* On the driver thread. It takes a struct job. */
void job_run(void *context);
const char *job_name(enum job_kind kind);

#endif
