/*
 * A worker's end of a link: it moves frames through the ring, and tells the daemon the time, the
 * bursts and the xruns. One thread of the worker uses it. Only opening and closing can wait.
 */
#ifndef HW_SERVER_LINK_END_H
#define HW_SERVER_LINK_END_H

#include "link.h"

struct link_end {
	struct link *link; /* NULL while it is closed */
	enum direction direction;
	struct pcm_format format;
	size_t ring_frames;
	bool is_in_xrun;
	/* The largest burst of this window of time, and of the one before. */
	unsigned bursts_frames[2];
	int64_t window_end_ns;
};

/* It leaves `fd` open. Returns 0 or a negative errno. */
int link_end_open(struct link_end *end, int fd, enum direction direction,
		  const struct pcm_format *format);
/* Harmless if it is closed. */
void link_end_close(struct link_end *end);

/* The frames that can be taken, or put. */
size_t link_end_ready_frames(const struct link_end *end);
/*
 * Playback: the server wants this much at once. The mixer lengthens its lead to suit, and does so
 * with silence until the first frame is taken. So this returns false until it is safe to begin.
 */
bool link_end_announce_burst(struct link_end *end, size_t frames);

/*
 * Says that the even count is, or was, at `frame` at that time. For a burst, that is the burst's
 * first frame at the time of the burst. Call it before the frames move.
 */
void link_end_set_clock(struct link_end *end, uint64_t frame, int64_t at_ns);
/* Both move as many of `frames` as they can, and return how many. NULL puts silence. */
size_t link_end_take(struct link_end *end, void *out, size_t frames);
size_t link_end_put(struct link_end *end, const void *in, size_t frames);
/* After each burst. A spell of bursts that were not whole counts as one xrun. */
void link_end_note_whole(struct link_end *end, bool is_whole);

#endif
