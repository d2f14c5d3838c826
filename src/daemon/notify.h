/* Tells systemd how the daemon is. Under anything else it does nothing. Event thread. */
#ifndef DAEMON_NOTIFY_H
#define DAEMON_NOTIFY_H

#include <stdbool.h>
#include <sys/time.h>

struct core;

#ifdef BOOMER_HAS_SYSTEMD
void notify_ready(void);
void notify_stopping(void);
/* False if there is no watchdog. Else notify_alive() is due once in each period. */
bool notify_watchdog_period(struct timeval *period);
/* Waits for the audio thread first, so that either thread's hanging starves the watchdog. */
void notify_alive(struct core *core);
#else
#define notify_ready()                 (void)0
#define notify_stopping()              (void)0
#define notify_watchdog_period(period) ((void)(period), false)
#define notify_alive(core)             (void)(core)
#endif

#endif
