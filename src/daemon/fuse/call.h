/*
 * A call is a program's request on its way from the kernel to a personality and back. One that
 * cannot finish is parked, and tried again whenever something may have changed. Each is answered
 * exactly once: at once, after being parked, or when a signal ends it. Event thread.
 *
 * A program cannot be frozen for a sleep until it has its answer, and CUSE cannot restart a call.
 * So a call whose answer is known beforehand is then detached: it is answered as if it had
 * finished, and stays parked until it has. Its thread's next call on the file waits for that.
 */
#ifndef DAEMON_FUSE_CALL_H
#define DAEMON_FUSE_CALL_H

#include <fuse_lowlevel.h>
#include <stdalign.h>
#include <stddef.h>

#include "boomer/core.h"
#include "boomer/request.h"
#include "fair_queue.h"
#include "personality/session/quota.h"

/* The parked calls of all files. */
struct calls {
	struct core *core;
	struct event_base *events;
	struct event *settle; /* runs files_settle() after a signal has ended a call */
	TAILQ_HEAD(, call) parked;
	unsigned parked_count;
	uint64_t submitted_count;
	struct call *next_retry; /* during calls_retry() */
	bool is_unsettled;       /* a call may have changed something beyond its own file */
	bool has_untried_change; /* not every parked call has been tried since then */
	int64_t all_tried_at_ns;
	bool is_freezing; /* programs are being frozen for a sleep */
};

/* Which calls of a kind can be detached. */
enum call_detach {
	DETACH_NONE,
	DETACH_WRITE,
	DETACH_DRAIN, /* of the ioctls, only a drain */
	DETACH_CLOSE, /* its `reply` still runs at the end, with no `req` */
};

struct call_kind {
	const char *name; /* for the debug log */
	/* Returns what a handler returns. */
	int (*attempt)(struct call *call);
	void (*reply)(struct call *call, int result);
	/* Two such calls on one file run one after the other, so their data do not mingle. */
	bool is_exclusive;
	/* It only moves sound or asks, so no other file has news of it before the next tick. */
	bool affects_only_own_file;
	enum call_detach detach;
};

struct call {
	const struct call_kind *kind;
	struct file *file;
	unsigned file_id; /* for the debug log */
	const struct ioctl *ioctl;
	size_t out_bytes; /* of an ioctl */
	struct request request;

	struct calls *calls;
	fuse_req_t req; /* NULL once it is detached */
	uid_t owner;    /* of its file, who pays for it while it is parked */
	struct claim claim;
	struct call_list *file_parked; /* its file's parked calls, oldest first */
	TAILQ_ENTRY(call) link;        /* among all parked calls */
	TAILQ_ENTRY(call)
	file_link;           /* in its file's queue, and then among its file's parked calls */
	int64_t retry_at_ns; /* until then a tick is no reason to try it again */
	bool is_interrupted; /* the kernel has told of a signal */
	int64_t signalled_at_ns;
	int wait;            /* the REQUEST_ code of its last try */
	struct event *timer; /* while parked */
	alignas(max_align_t) unsigned char data[];
};

/*
 * It gets a copy of `data`, or zeros for NULL. The caller fills in its file. Without memory this
 * answers the request itself, and returns NULL.
 */
struct call *call_create(struct calls *calls, fuse_req_t req, const struct call_kind *kind,
			 const void *data, size_t bytes);
/* Attempts the call, and answers or parks it. Either way it is no longer the caller's. */
void call_submit(struct call *call);
/* Answers it and frees it, whether or not it was ever attempted. */
void call_finish(struct call *call, int result);

/* When to try again, by the request's due_in_ns and slack_ns. 0 is the next tick. */
int64_t calls_plan_retry_ns(const struct calls *calls, const struct request *request);
/* A call whose retry time has not come is tried only if the calls are unsettled. */
void calls_retry(struct calls *calls);
/* Ends a file's parked calls with a negative errno. */
void calls_fail(struct call_list *file_parked, int error);

void calls_set_freezing(struct calls *calls, bool is_freezing);
/* The threads that wait for a parked call, with 0 for one that is unknown. Returns how many. */
size_t calls_list_waiters(const struct calls *calls, pid_t *thread_ids, size_t max_count);

#endif
