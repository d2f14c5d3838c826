/*
 * What a worker does whatever its server. It keeps the streams and ports as the daemon has ordered
 * them, has the server's code carry that out, and tells the daemon what the server reports. It runs
 * as the server's user, and ends when either the daemon or the server goes. A worker's main thread.
 */
#ifndef HW_SERVER_DESKTOP_HELPER_WORKER_H
#define HW_SERVER_DESKTOP_HELPER_WORKER_H

#include "../protocol.h"
#include "hw/server/link_end.h"

/* A stream or a port, as the daemon is to know it. */
struct report {
	struct notice notice;
	bool is_unsent;
	/*
	 * The server echoes each level that it is given, and an old echo must not undo a newer
	 * level. So until this time what it reports is only kept.
	 */
	int64_t echo_until_ns;
	struct server_level heard;
	bool has_heard;
};

struct worker_stream {
	struct order order;
	struct report report;
	void *own;      /* the server code's; NULL while the server has no stream for this */
	bool has_begun; /* the server has moved its sound, so it has restored what it remembers */
	bool has_failed;
};

/* Which parts of a level have changed. */
enum level_part {
	LEVEL_PART_PAIR = 1 << 0,
	LEVEL_PART_MUTE = 1 << 1,
};

/* What the code for each server provides. None of these may wait. */
struct server_ops {
	/* Makes `own` in the ordered shape, or makes it anew. A failure may be reported later. */
	int (*stream_create)(struct worker_stream *stream);
	void (*stream_destroy)(struct worker_stream *stream);
	/* Runs the stream on this end, which it closes later; or, with a closed end, pauses it. */
	void (*stream_link)(struct worker_stream *stream, struct link_end end);
	void (*stream_rename)(struct worker_stream *stream);
	void (*stream_set_level)(struct worker_stream *stream, const struct server_level *level,
				 unsigned parts);
	void (*port_set_level)(enum direction direction, const struct server_level *level,
			       unsigned parts);
};

/* Returns a descriptor. Call worker_serve() whenever it is readable. */
int worker_start(const char *name, const struct server_ops *ops);
void worker_serve(void);
/* For a server that is absent or gone. The daemon sees the socket close. */
_Noreturn void worker_end(void);

/* The server's code reports through these. A port that is not there has NULL and 0. */
void worker_report_port(enum direction direction, const char *description, unsigned rate_hz);
void worker_report_port_level(enum direction direction, unsigned pair, bool is_muted);
/* Once both ports have been reported. It is harmless later. */
void worker_report_ready(void);
void worker_report_level(struct worker_stream *stream, unsigned pair, bool is_muted);
void worker_report_rate(struct worker_stream *stream, unsigned rate_hz);
void worker_report_failure(struct worker_stream *stream, const char *cause);

#endif
