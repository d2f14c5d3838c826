/* The event thread's world: the loop, the nodes, their open files and the parked calls. */
#ifndef DAEMON_SERVER_H
#define DAEMON_SERVER_H

#include <stdbool.h>
#include <sys/queue.h>

#include "boomer/core.h"
#include "boomer/keeper.h"
#include "hotplug.h"
#include "node.h"
#include "turn.h"

struct server {
	struct core *core;
	struct event_base *events;
	struct nodes nodes;
	LIST_HEAD(, session) sessions;
	LIST_HEAD(, file) files;
	LIST_HEAD(, file) watched_files; /* those with pollers, or a personality that settles */
	struct turns turns;
	struct event *next_round; /* pending while calls wait for their turn */
	TAILQ_HEAD(, call) parked;
	unsigned parked_count;
	struct call *next_retry; /* during calls_retry() */
	bool is_unsettled;       /* a call may have changed something beyond its own file */

	struct logind *logind; /* or NULL */
	struct probe *probe;   /* or NULL */
	struct state *state;   /* or NULL */
	struct keeper unmounter;

	struct hotplug hotplugs[CORE_DEVICES_MAX];
	struct event *watches[5]; /* two signals, the core, the probe and the watchdog */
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

/* The last step that may need root, and the first that overwrites files. */
int server_launch(struct server *server, const struct spec *specs);

/*
 * Serves until a signal or server_stop(), and then lets closed streams play out. With a path, it
 * keeps the controls there.
 */
int server_run(struct server *server, const char *state_path);
void server_stop(struct server *server, int error);

/* Serves a round of the calls that wait for their turn. The loop comes back for the rest. */
void server_serve(struct server *server);

/* After anything that may let a call go on or a file become ready. */
void server_settle(struct server *server);

#endif
