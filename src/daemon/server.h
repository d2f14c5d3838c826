/*
 * The event loop, and all that it serves: the nodes, the core, signals and systemd. Event thread.
 */
#ifndef DAEMON_SERVER_H
#define DAEMON_SERVER_H

#include "cards/cards.h"
#include "fuse/connection.h"
#include "hotplug.h"
#include "load.h"
#include "util/keeper.h"

struct server {
	struct core *core;
	struct event_base *events;
	struct transport transport;
	struct event_load load;

	struct logind *logind; /* or NULL */
	struct state *state;   /* or NULL */
	struct cards *cards;   /* or NULL; its owner destroys it after the core */
	struct keeper unmounter, sleep_keeper;

	struct hotplug hotplugs[CORE_DEVICES_MAX];
	struct event *watches[6]; /* three signals, two of the core, and the watchdog */
	unsigned watch_count;
	bool is_stopping;
	bool is_signalled;        /* by SIGTERM or SIGINT */
	bool drains_open_streams; /* when it stops */
	bool is_out_of_time;
	int error;
};

/* From here on SIGTERM, SIGINT and SIGHUP are noted, to be obeyed by server_run(). */
int server_init(struct server *server, struct core *core);
void server_fini(struct server *server);

/*
 * The last step that may need root, and the first that overwrites files. `specs` are by the
 * devices' numbers, with NULL for those of alsa-cards.
 */
int server_launch(struct server *server, const struct spec *const specs[]);

/*
 * Serves until it must stop, and then lets sound play out. With a path, it keeps the controls
 * there.
 */
int server_run(struct server *server, const char *state_path);

#endif
