/*
 * Listens for logind's PrepareForSleep, and holds a lock that delays the sleep until the programs
 * are frozen and the cards are down. Nothing here waits for the bus, so one that hangs cannot stop
 * the sound.
 */
#include "logind.h"

#include <event2/event.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <systemd/sd-bus.h>
#include <unistd.h>

#include "boomer/panel.h"
#include "sleep/freezer.h"
#include "sleep/inhibit.h"
#include "util/log.h"

/* A daemon that starts during a sleep is told this, and asks again after the wake. */
#define ERROR_IN_PROGRESS "org.freedesktop.login1.OperationInProgress"

/* For a logind that never says that the sleep is over. The time asleep does not count. */
static const struct timeval wake_timeout = { .tv_sec = 300 };

enum sleep_stage {
	STAGE_AWAKE,
	/* The devices still run, so that an interrupted read has something to return. */
	STAGE_FREEZING,
	STAGE_SUSPENDING,
	STAGE_ASLEEP,
};

struct logind {
	sd_bus *bus;
	struct event *watch, *wake_deadline;
	struct freezer *freezer;
	struct device *device;
	int lock_fd; /* or -1 */
	enum sleep_stage stage;
};

static void lock_release(struct logind *logind)
{
	if (logind->lock_fd >= 0)
		close(logind->lock_fd);
	logind->lock_fd = -1;
	freezer_set_lock(logind->freezer, false);
}

/* Without polkit, logind refuses everyone but root. */
static int lock_granted(sd_bus_message *reply, void *argument, sd_bus_error *failure)
{
	struct logind *logind = argument;
	int fd;

	lock_release(logind);
	if (!sd_bus_message_is_method_error(reply, NULL) &&
	    sd_bus_message_read(reply, "h", &fd) > 0)
		logind->lock_fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
	else if (!sd_bus_message_is_method_error(reply, ERROR_IN_PROGRESS))
		freezer_set_lock(logind->freezer, true);
	return 0;
}

static int lock_request(struct logind *logind)
{
	return sd_bus_call_method_async(logind->bus, NULL, LOGIND, "Inhibit", lock_granted, logind,
					INHIBIT_ARGUMENTS);
}

static void sleep_end(struct logind *logind)
{
	logind->stage = STAGE_AWAKE;
	event_del(logind->wake_deadline);
	devices_resume(logind->device);
	freezer_thaw(logind->freezer);
}

static void wake_timed_out(evutil_socket_t fd, short events, void *logind)
{
	log_warning("logind announced a sleep and never its end, so the sound goes on; see "
		    "`journalctl -u systemd-logind`");
	sleep_end(logind);
	lock_request(logind);
}

/* The bus checks who sent a broadcast, but anyone may address a signal to the daemon itself. */
static int sleep_announced(sd_bus_message *signal, void *argument, sd_bus_error *failure)
{
	struct logind *logind = argument;
	int begins;

	if (sd_bus_message_get_destination(signal) ||
	    sd_bus_message_read(signal, "b", &begins) <= 0)
		return 0;
	if (begins) {
		logind->stage = STAGE_FREEZING;
		evtimer_add(logind->wake_deadline, &wake_timeout);
		freezer_freeze(logind->freezer);
	} else {
		sleep_end(logind);
		lock_request(logind);
	}
	return 0;
}

static void bus_serve(evutil_socket_t fd, short events, void *argument)
{
	struct logind *logind = argument;
	int result;

	while ((result = sd_bus_process(logind->bus, NULL)) > 0)
		;
	if (result == 0)
		result = sd_bus_get_events(logind->bus);
	if (result < 0) {
		log_warning("the system bus is gone, so a sleep will go unnoticed; run "
			    "`boomer-mixerctl suspend` before one and `resume` after it");
		if (logind->stage != STAGE_AWAKE)
			sleep_end(logind);
		return;
	}
	event_assign(logind->watch, event_get_base(logind->watch), sd_bus_get_fd(logind->bus),
		     result & POLLOUT ? EV_READ | EV_WRITE : EV_READ, bus_serve, logind);
	event_add(logind->watch, NULL);
}

struct logind *logind_connect(struct event_base *events, struct device *any, struct files *files,
			      const struct keeper *sleep_keeper)
{
	struct logind *logind = malloc(sizeof(*logind));

	if (!logind)
		return NULL;
	*logind = (struct logind){ .watch = event_new(events, -1, 0, bus_serve, logind),
				   .wake_deadline = evtimer_new(events, wake_timed_out, logind),
				   .freezer = freezer_create(events, files, sleep_keeper),
				   .device = any,
				   .lock_fd = -1 };
	if (!logind->watch || !logind->wake_deadline || !logind->freezer ||
	    sd_bus_open_system(&logind->bus) < 0 ||
	    sd_bus_match_signal_async(logind->bus, NULL, LOGIND, "PrepareForSleep", sleep_announced,
				      NULL, logind) < 0 ||
	    lock_request(logind) < 0) {
		logind_close(logind);
		return NULL;
	}
	bus_serve(-1, 0, logind);
	return logind;
}

void logind_close(struct logind *logind)
{
	if (!logind)
		return;
	if (logind->lock_fd >= 0)
		close(logind->lock_fd);
	if (logind->freezer)
		freezer_destroy(logind->freezer);
	if (logind->wake_deadline)
		event_free(logind->wake_deadline);
	if (logind->watch)
		event_free(logind->watch);
	sd_bus_close_unref(logind->bus);
	free(logind);
}

int logind_settle(struct logind *logind)
{
	int freezing;

	if (!logind)
		return 0;
	/* Someone has run `boomer-mixerctl resume`, as a hook may before it plays a sound. */
	if (logind->stage == STAGE_ASLEEP && !device_facts(logind->device).is_suspended)
		sleep_end(logind);
	freezing = freezer_settle(logind->freezer);
	if (freezing < 0)
		return freezing;
	if (logind->stage == STAGE_FREEZING && !freezing)
		logind->stage = STAGE_SUSPENDING;
	if (logind->stage == STAGE_SUSPENDING && devices_suspend(logind->device)) {
		logind->stage = STAGE_ASLEEP;
		lock_release(logind);
	}
	return 0;
}
