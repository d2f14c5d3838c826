/*
 * Listens for logind's PrepareForSleep, and holds a lock that delays the sleep until the cards are
 * down. Nothing here waits for the bus, so one that hangs cannot stop the sound.
 */
#include "logind.h"

#include <event2/event.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <systemd/sd-bus.h>
#include <unistd.h>

#include "boomer/panel.h"
#include "util/log.h"

#define LOGIND "org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager"

struct logind {
	sd_bus *bus;
	struct event *watch;
	struct device *device;
	int lock_fd; /* or -1 */
	bool is_falling_asleep;
};

static void lock_release(struct logind *logind)
{
	if (logind->lock_fd >= 0)
		close(logind->lock_fd);
	logind->lock_fd = -1;
}

/* Without the lock, the sleep may come before the lead has played out. Nothing worse follows. */
static int lock_granted(sd_bus_message *reply, void *argument, sd_bus_error *failure)
{
	struct logind *logind = argument;
	int fd;

	lock_release(logind);
	if (!sd_bus_message_is_method_error(reply, NULL) &&
	    sd_bus_message_read(reply, "h", &fd) > 0)
		logind->lock_fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
	return 0;
}

static int lock_request(struct logind *logind)
{
	return sd_bus_call_method_async(logind->bus, NULL, LOGIND, "Inhibit", lock_granted, logind,
					"ssss", "sleep", "boomerd", "Powers the sound cards down",
					"delay");
}

/* The bus checks who sent a broadcast, but anyone may address a signal to the daemon itself. */
static int sleep_announced(sd_bus_message *signal, void *argument, sd_bus_error *failure)
{
	struct logind *logind = argument;
	int begins;

	if (sd_bus_message_get_destination(signal) ||
	    sd_bus_message_read(signal, "b", &begins) <= 0)
		return 0;
	logind->is_falling_asleep = begins;
	logind_settle(logind);
	if (!begins) {
		devices_resume(logind->device);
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
		return;
	}
	event_assign(logind->watch, event_get_base(logind->watch), sd_bus_get_fd(logind->bus),
		     result & POLLOUT ? EV_READ | EV_WRITE : EV_READ, bus_serve, logind);
	event_add(logind->watch, NULL);
}

struct logind *logind_connect(struct event_base *events, struct device *any)
{
	struct logind *logind = malloc(sizeof(*logind));

	if (!logind)
		return NULL;
	*logind = (struct logind){ .watch = event_new(events, -1, 0, bus_serve, logind),
				   .device = any,
				   .lock_fd = -1 };
	if (!logind->watch || sd_bus_open_system(&logind->bus) < 0 ||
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
	lock_release(logind);
	if (logind->watch)
		event_free(logind->watch);
	sd_bus_close_unref(logind->bus);
	free(logind);
}

void logind_settle(struct logind *logind)
{
	if (logind && logind->is_falling_asleep && devices_suspend(logind->device)) {
		logind->is_falling_asleep = false;
		lock_release(logind);
	}
}
