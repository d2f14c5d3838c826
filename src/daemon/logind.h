/* Suspends the devices before the system sleeps, and resumes them afterwards. Event thread. */
#ifndef DAEMON_LOGIND_H
#define DAEMON_LOGIND_H

struct device;
struct event_base;
struct logind;

#ifdef BOOMER_HAS_SYSTEMD
/* Returns NULL where there is no system bus. The other calls take that. */
struct logind *logind_connect(struct event_base *events, struct device *any);
void logind_close(struct logind *logind);
/* After anything that may have let the last card power down. */
void logind_settle(struct logind *logind);
#else
#define logind_connect(events, any) NULL
#define logind_close(logind)        (void)(logind)
#define logind_settle(logind)       (void)(logind)
#endif

#endif
