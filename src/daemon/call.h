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
#include "server.h"

struct call;

struct call_kind {
	/* Returns what a handler returns. */
	int (*attempt)(struct call *call);
	void (*reply)(struct call *call, int result);
	/* Two such calls on one file are served one after the other, so their data do not mingle.
	 */
	bool takes_turns;
};

struct call {
	const struct call_kind *kind;
	struct file *file;
	const struct ioctl *ioctl;
	size_t out_bytes; /* of an ioctl */
	struct request request;

	struct server *server;
	fuse_req_t req;
	TAILQ_ENTRY(call) link;
	int wait;            /* the REQUEST_ code of its last try */
	struct event *timer; /* while parked */
	alignas(max_align_t) unsigned char data[];
};

/* With `bytes` of zeroed data. Without memory, answers the request itself and returns NULL. */
struct call *call_create(struct server *server, fuse_req_t req, const struct call_kind *kind,
			 struct file *file, size_t bytes);
/* Attempts the call, and answers or parks it. Either way it is no longer the caller's. */
void call_submit(struct call *call);

void calls_retry(struct server *server);
/* Ends the file's parked calls with a negative errno. */
void calls_fail(struct server *server, const struct file *file, int error);

#endif
