/* One connection to the kernel, CUSE or FUSE, read by the event loop. Event thread. */
#ifndef DAEMON_SESSION_H
#define DAEMON_SESSION_H

#include <fuse_lowlevel.h>

#include "server.h"

/* It is the user data of its fuse_session. */
struct session {
	LIST_ENTRY(session) link;
	struct server *server;
	const char *name;        /* for the log */
	const struct node *node; /* CUSE: the one it serves */
	uint64_t lookups;        /* FUSE: makes each inode new */
	dev_t device;            /* FUSE: the mount, as stat() names it */
	struct fuse_session *fuse;
	struct event *watch;
	struct fuse_buf buffer;
};

/* The server owns it from here on. The caller then gives it its fuse_session. */
struct session *session_create(struct server *server, const char *name);
/* Answers the kernel's greeting, and then leaves the session to the loop. */
int session_start(struct session *session);
void session_destroy(struct session *session);

#endif
