/*
 * A call is a program's request on its way from the kernel to a personality and back.
 * Each is answered exactly once: at once, after being parked, or when a signal ends it.
 * Event thread.
 */
#ifndef DAEMON_CALL_H
#define DAEMON_CALL_H

#include <fuse_lowlevel.h>
#include <stdalign.h>
#include <stddef.h>

#include "boomer/request.h"
#include "personality/quota.h"
#include "server.h"

struct call_kind {
	/* Returns what a handler returns. */
	int (*attempt)(struct call *call);
	void (*reply)(struct call *call, int result);
	/* Two such calls on one file are served one after the other, so their data do not mingle.
	 */
	bool takes_turns;
	/* It only moves sound or asks, so no other file has news of it before the next tick. */
	bool is_local;
};

struct call {
	const struct call_kind *kind;
	struct file *file;
	const struct ioctl *ioctl;
	size_t out_bytes; /* of an ioctl */
	struct request request;

	struct server *server;
	fuse_req_t req;
	uid_t owner; /* of its file, who pays for it while it is parked */
	struct claim claim;
	struct call_queue *queue; /* its file's parked calls, oldest first */
	TAILQ_ENTRY(call) link, queue_link;
	int64_t rest_until_ns;
	int wait;            /* the REQUEST_ code of its last try */
	struct event *timer; /* while parked */
	alignas(max_align_t) unsigned char data[];
};

/* With a copy of `data`, or with zeros for NULL. Without memory, answers the request itself and
 * returns NULL. */
struct call *call_create(struct server *server, fuse_req_t req, const struct call_kind *kind,
			 struct file *file, struct call_queue *queue, const void *data,
			 size_t bytes);
/* Attempts the call, and answers or parks it. Either way it is no longer the caller's. */
void call_submit(struct call *call);

/* Answers it and frees it, whether or not it was ever attempted. */
void call_finish(struct call *call, int result);

/* A resting call is tried only if the server is unsettled. */
void calls_retry(struct server *server);
/* Ends the calls with a negative errno. */
void calls_fail(struct call_queue *queue, int error);

#endif
