/* A stream as the rest of the core sees it. boomer/client.h has its calls. Event thread. */
#ifndef CORE_STREAM_H
#define CORE_STREAM_H

#include "rt/slot.h"

/* To its client, a stream is running in every state but the first. */
enum stream_state {
	STREAM_STOPPED,
	STREAM_WAITING,  /* for its engine to start, or for the system to wake */
	STREAM_ATTACHED, /* its slot is in a mixer */
	STREAM_IDLE,     /* it had no sound to move for a while; the next read or write ends that */
};

struct stream {
	struct slot slot;
	struct engine *engine;
	enum stream_state state;
	TAILQ_ENTRY(stream) engine_link, waiting_link, gate_link;
	unsigned gate_id; /* 0 unless it is gated */
	int start_error;  /* why the core stopped it, until stream_start() has told the client */
	bool is_fed;      /* the audio thread writes to it, so no write would end its idling */
	struct stream_owner owner;
	struct volume volume; /* as its client last set it, for whichever engine it comes to */
	void (*volume_changed)(void *context, const struct volume *volume); /* or NULL */
	void *volume_context;
	enum source source;
	uint64_t heard_frames, earlier_frames;
	uint64_t discarded_frames; /* by resets and flushes: keeps marks from going stale */
};

/* Has the audio thread copy all that one records to the other. Close the recording one first. */
void streams_connect(struct stream *recording, struct stream *playing);

#endif
