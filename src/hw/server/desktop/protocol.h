/*
 * What the daemon says to boomer-desktop and to its workers, one struct to a packet.
 *
 * Orders and notices do not tell of events. Each holds the whole present state of one stream or of
 * one default port. So one that does not fit into the socket is simply sent later, and a new worker
 * is brought up to date by sending them all.
 */
#ifndef HW_SERVER_DESKTOP_PROTOCOL_H
#define HW_SERVER_DESKTOP_PROTOCOL_H

#include "../packet.h"
#include "boomer/pcm.h"

#define SPAWNER_NAME "boomer-desktop"
/* Its argument. With the first, its own user's server is the one that its environment leads to. */
#define SPAWNER_AS_SELF    "self"
#define SPAWNER_AS_SERVICE "service"

/* In the order in which they are tried. */
enum server_kind {
	SERVER_PIPEWIRE,
	SERVER_PULSEAUDIO,
	SERVER_KIND_COUNT
};

/* To the spawner, with the worker's socket. It replaces any worker of that user. */
struct spawn_order {
	uid_t uid;
	unsigned kind;
};

/* The first slots are for the shared streams, by direction. */
#define PRIVATE_STREAMS_MAX 32U
#define SLOT_COUNT          (DIRECTION_COUNT + PRIVATE_STREAMS_MAX)

/* A level pair on the server's own scale, where 100 is what its panels call 100%. */
struct server_level {
	unsigned pair;
	unsigned is_muted;
	/*
	 * Counts the daemon's changes, so that it can tell a notice from before the last one. While
	 * it is 0, the level is the server's to choose.
	 */
	unsigned serial;
};

/* A server's stream must be made anew when any of this changes. */
struct stream_shape {
	enum direction direction;
	struct pcm_format format; /* native 16-bit, 32-bit or float samples */
	struct channel_map map;
	unsigned quantum_frames;
	bool wants_mix; /* it records what the default sink plays */
};

enum subject {
	SUBJECT_STREAM, /* the index is a slot */
	SUBJECT_PORT,   /* the index is a direction: the default sink or source */
	SUBJECT_READY,  /* a notice: both ports are told, and orders may come */
};

struct order {
	enum subject subject;
	unsigned index;
	struct server_level level;

	unsigned stream_id; /* 0 while the slot is free */
	/* 0 while the engine is closed. A new one comes with its descriptor beside it. */
	unsigned link_id;
	struct stream_shape shape;
	struct stream_owner owner;
};

struct notice {
	unsigned subject, index;
	struct server_level level;
	unsigned rate_hz; /* of the port, or of where the stream is; 0 if it is not known */
	char text[96];    /* a port's description, or why a stream has failed; or empty */

	unsigned stream_id, link_id;
};

static inline bool server_level_equal(const struct server_level *a, const struct server_level *b)
{
	return a->pair == b->pair && a->is_muted == b->is_muted;
}

/* In a server's panel. */
static inline bool owners_look_alike(const struct stream_owner *a, const struct stream_owner *b)
{
	return a->pid == b->pid && strcmp(a->program, b->program) == 0 &&
	       strcmp(a->label, b->label) == 0 && strcmp(a->song, b->song) == 0;
}

#endif
