/*
 * A fair queue: it decides whose call is served next. Users are served in rotation, and so are each
 * user's open files, so a flood of calls delays anyone else by a few calls and not by all of them.
 * One file's calls keep their order. Event thread.
 */
#ifndef DAEMON_FUSE_FAIR_QUEUE_H
#define DAEMON_FUSE_FAIR_QUEUE_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/queue.h>
#include <sys/types.h>

/* Users whose ids are the same modulo this count as one. */
#define FAIR_QUEUE_USERS 251

struct call;

TAILQ_HEAD(call_list, call);

/* One file's calls that have yet to be tried. It is in its user's list while it has any. */
struct file_queue {
	TAILQ_ENTRY(file_queue) link;
	struct call_list calls;
	struct user_queue *user;
};

/* It is in the fair queue's list while any of its files has a call. */
struct user_queue {
	TAILQ_ENTRY(user_queue) link;
	TAILQ_HEAD(, file_queue) files;
};

struct fair_queue {
	TAILQ_HEAD(, user_queue) waiting;
	struct user_queue users[FAIR_QUEUE_USERS];
};

void fair_queue_init(struct fair_queue *queue);
void file_queue_init(struct file_queue *file, struct fair_queue *queue, uid_t uid);

void fair_queue_add(struct fair_queue *queue, struct file_queue *file, struct call *call);
/* Both return NULL when there is none. */
struct call *fair_queue_take(struct fair_queue *queue);
struct call *file_queue_take(struct fair_queue *queue, struct file_queue *file);

static inline bool fair_queue_is_empty(const struct fair_queue *queue)
{
	return TAILQ_EMPTY(&queue->waiting);
}

#endif
