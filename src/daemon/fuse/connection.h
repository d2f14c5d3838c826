/* One connection to the kernel, CUSE or FUSE, read by the event loop. Event thread. */
#ifndef DAEMON_FUSE_CONNECTION_H
#define DAEMON_FUSE_CONNECTION_H

#include <fuse_lowlevel.h>

#include "cuse_reserve.h"
#include "file.h"

/* All that stands between the kernel and the personalities. */
struct transport {
	struct nodes nodes;
	struct files files;
	LIST_HEAD(, connection) connections;
	struct cuse_reserve reserve;
	bool is_mounted; /* or else it is CUSE */
	bool is_hung_up; /* the kernel has ended a connection, so the daemon should end */
};

/* It is the user data of its fuse_session. */
struct connection {
	LIST_ENTRY(connection) link;
	struct transport *transport;
	const char *name;        /* for the log */
	const struct node *node; /* CUSE: the one it serves */
	uint64_t lookups;        /* FUSE: makes each inode new */
	dev_t device;            /* FUSE: the mount, as stat() names it */
	struct fuse_session *fuse;
	struct event *watch;
	struct fuse_buf buffer;
};

/* The transport owns it from here on. The caller then gives it its fuse_session. */
struct connection *connection_create(struct transport *transport, const char *name);
/* Answers the kernel's greeting, and then leaves the connection to the loop. */
int connection_start(struct connection *connection);
void connection_destroy(struct connection *connection);
void connections_destroy(struct transport *transport);

#endif
