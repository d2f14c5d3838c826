/* The event thread's world: the loop, the nodes, their open files and the parked calls. */
#ifndef DAEMON_SERVER_H
#define DAEMON_SERVER_H

#include <stdbool.h>
#include <sys/queue.h>

#include "boomer/core.h"
#include "node.h"

struct server {
	struct core *core;
	struct event_base *events;
	struct nodes nodes;
	LIST_HEAD(, session) sessions;
	LIST_HEAD(, file) files;
	TAILQ_HEAD(, call) parked;

	struct logind *logind; /* or NULL */
	struct probe *probe;   /* or NULL */

	struct event
		*watches[4 + CORE_DEVICES_MAX]; /* two signals, core, probe, and drivers' cues */
	unsigned watch_count;
	bool is_stopping;
	bool is_out_of_time;
	int error;
};

/* From here on SIGTERM and SIGINT are noted, to be obeyed by server_run(). */
int server_init(struct server *server, struct core *core);
void server_fini(struct server *server);

/* Starts watching for zero-length writes, or says why they cannot be seen. */
int server_probe(struct server *server, bool has_cuse);

/* Serves until a signal or server_stop(), and then lets closed streams play out. */
int server_run(struct server *server);
void server_stop(struct server *server, int error);

/* After anything that may let a call go on or a file become ready. */
void server_settle(struct server *server);

#endif
