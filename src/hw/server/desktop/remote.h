/*
 * A remote is the daemon's side of one stream in a sound server, and is an engine to the core. The
 * server's stream lasts from the engine's first open until the remote is freed, and is paused while
 * the engine is closed. Event thread; ../transfer.h has the audio thread's part.
 */
#ifndef HW_SERVER_DESKTOP_REMOTE_H
#define HW_SERVER_DESKTOP_REMOTE_H

#include "../transfer.h"
#include "connection.h"

struct remote {
	struct transfer transfer; /* first, because its operations take it for the engine */
	struct connection *connection;
	struct order order; /* what the worker should know */
	bool is_unsent;
	int link_fd;        /* until the worker has it; or -1 */
	unsigned last_id;   /* of streams and links */
	unsigned rate_hz;   /* of where the stream was last; 0 for that of the default port */
	bool has_new_level; /* from the server */
};

/* By direction. They take a struct remote. */
extern const struct engine_ops remote_ops[DIRECTION_COUNT];

void remote_init(struct remote *remote, struct connection *connection, unsigned slot);
void remote_claim(struct remote *remote, enum direction direction,
		  const struct stream_owner *owner);
void remote_free(struct remote *remote);

/* These are operations of struct device_ops, and take a struct remote. */
void remote_set_owner(void *context, const struct stream_owner *owner);
void remote_set_volume(void *context, const struct volume *volume);
bool remote_take_volume(void *context, struct volume *volume);

/* Sends the order if the worker lacks it. */
void remote_flush(struct remote *remote);
/* Returns bits of enum device_news. */
unsigned remote_take_notice(struct remote *remote, const struct notice *notice);
/* The worker has gone, and the server's stream with it. */
void remote_note_loss(struct remote *remote);

static inline bool remote_is_claimed(const struct remote *remote)
{
	return remote->order.stream_id != 0;
}

#endif
