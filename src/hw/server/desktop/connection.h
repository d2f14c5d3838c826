/*
 * One user's way to their sound server, which is a worker that runs as that user. A search starts a
 * worker for each kind of server in turn, until one finds its server. The worker is kept while the
 * connection is held, and a moment longer. It ends when its server does, and the search then begins
 * again. Event thread; nothing here waits.
 */
#ifndef HW_SERVER_DESKTOP_CONNECTION_H
#define HW_SERVER_DESKTOP_CONNECTION_H

#include "spawner.h"

struct connection {
	struct spawner *spawner;
	uid_t uid;
	struct server_facts facts;
	int epoll_fd; /* readable when connection_poll() has something */
	int timer_fd;
	int worker_fd; /* or -1 */
	enum server_kind kind;
	bool is_congested; /* the socket was full */
	unsigned holds;

	int64_t sought_at_ns, absent_at_ns, released_at_ns;
	/* From the loss of a server to the next search. It is 0 unless one was lost. */
	int64_t retry_pause_ns;
};

enum connection_event {
	CONNECTION_QUIET,
	CONNECTION_NOTICE,   /* of a stream or a port */
	CONNECTION_WRITABLE, /* orders that were refused can be sent now */
	CONNECTION_MADE,     /* the new worker knows no stream yet */
	CONNECTION_LOST,     /* or the search has found nothing */
};

/* Call connection_fini() whatever it returns. */
int connection_init(struct connection *connection, struct spawner *spawner, uid_t uid);
void connection_fini(struct connection *connection);

void connection_hold(struct connection *connection);
void connection_release(struct connection *connection);
/* Starts a search if there is no worker. Returns false if one has only just found nothing. */
bool connection_seek(struct connection *connection);

/* Returns false if it must be sent again, after CONNECTION_WRITABLE or CONNECTION_MADE. */
bool connection_send(struct connection *connection, const struct order *order, int link_fd);
/* A notice's index, rate, level and text are checked, and can be used. */
enum connection_event connection_poll(struct connection *connection, struct notice *notice);

#endif
