/*
 * Whose call is served next. Users take turns, and so do each user's open files, so a flood of
 * calls delays anyone else by a few calls and not by all of them. One file's calls keep their
 * order. Event thread.
 */
#ifndef DAEMON_TURN_H
#define DAEMON_TURN_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/queue.h>
#include <sys/types.h>

/* Users whose ids are the same modulo this take their turns as one. */
#define TURN_LANES 251

struct call;

TAILQ_HEAD(call_queue, call);

/* One file's calls that have yet to be tried. It is in its lane while it has any. */
struct turn_line {
	TAILQ_ENTRY(turn_line) link;
	struct call_queue calls;
	struct turn_lane *lane;
};

struct turn_lane {
	TAILQ_ENTRY(turn_lane) link;
	TAILQ_HEAD(, turn_line) lines;
};

struct turns {
	TAILQ_HEAD(, turn_lane) waiting;
	struct turn_lane lanes[TURN_LANES];
};

void turns_init(struct turns *turns);
void turn_line_init(struct turn_line *line, struct turns *turns, uid_t uid);

void turns_add(struct turns *turns, struct turn_line *line, struct call *call);
/* Both return NULL when there is none. */
struct call *turns_take(struct turns *turns);
struct call *turn_line_take(struct turns *turns, struct turn_line *line);

static inline bool turns_are_waiting(const struct turns *turns)
{
	return !TAILQ_EMPTY(&turns->waiting);
}

#endif
