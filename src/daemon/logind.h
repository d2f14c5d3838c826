/*
 * Before the system sleeps, has the programs frozen and then suspends the devices. Afterwards it
 * undoes both. Event thread.
 */
#ifndef DAEMON_LOGIND_H
#define DAEMON_LOGIND_H

struct device;
struct event_base;
struct files;
struct keeper;
struct logind;

#ifdef BOOMER_HAS_SYSTEMD
/* Returns NULL where there is no system bus. The other calls take that. */
struct logind *logind_connect(struct event_base *events, struct device *any, struct files *files,
			      const struct keeper *sleep_keeper);
void logind_close(struct logind *logind);
/* After anything that may have let the sleep go ahead. A negative errno says that the daemon must
 * end. */
int logind_settle(struct logind *logind);
#else
#define logind_connect(events, any, files, sleep_keeper) NULL
#define logind_close(logind)                             (void)(logind)
#define logind_settle(logind)                            0
#endif

#endif
