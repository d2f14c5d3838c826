/*
 * Reading, writing, pausing and draining a track: the part of those calls that is the same in every
 * API. Event thread.
 */
#ifndef PERSONALITY_SESSION_IO_H
#define PERSONALITY_SESSION_IO_H

#include "track.h"

/* Starts it, unless it is held. */
int track_wake(struct track *track);
void track_hold(struct track *track);
/* Returns true if it should start now. Playback with nothing written waits for a write. */
bool track_release(struct track *track);

/* Tells the daemon when playback should have room for that much more, to spare it early tries. */
void track_forecast(const struct track *track, size_t missing_bytes, struct request *request);

/* These return what a handler returns. A read or write, as far as the ring allows: */
int track_transfer(struct track *track, struct request *request, bool is_nonblocking);
/* One that cannot go on now: */
int track_refuse(const struct track *track, const struct request *request, bool is_nonblocking);
/* A wait until all is heard, for a track that may be NULL: */
int track_drain(struct track *track, struct request *request);
/* The same before a change of format, which programs expect no signal to end: */
int track_await_end(struct track *track);

/*
 * For the daemon's end: notes how much each track has queued, and tells when that has been heard.
 */
void tracks_mark_ends(void);
bool tracks_have_reached_marks(void);

#endif
