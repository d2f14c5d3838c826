/*
 * Who the daemon is. Giving up root takes three steps: what a thread can only inherit is settled
 * before the threads start, and the rest once root's work is done. Event thread.
 */
#ifndef DAEMON_IDENTITY_H
#define DAEMON_IDENTITY_H

#include <stdbool.h>
#include <sys/types.h>

struct identity {
	bool drops_root; /* if not, the daemon stays who it is */
	const char *name;
	uid_t uid;
	gid_t gid;
};

/* With a NULL name the daemon stays who it is. Call it before any thread or device is made. */
int identity_prepare(struct identity *identity, const char *name);
/* After the devices have started their helpers, and before the audio thread. */
void identity_bound(const struct identity *identity);
/* For good, and on every thread. Only CAP_KILL is left, since SIGPOLL goes to other users. */
int identity_assume(const struct identity *identity);

#endif
