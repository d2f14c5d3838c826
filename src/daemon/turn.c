/* Round robin on two levels. turn.h has the rules. */
#include "turn.h"

#include "call.h"

void turns_init(struct turns *turns)
{
	TAILQ_INIT(&turns->waiting);
	for (unsigned i = 0; i < TURN_LANES; i++)
		TAILQ_INIT(&turns->lanes[i].lines);
}

void turn_line_init(struct turn_line *line, struct turns *turns, uid_t uid)
{
	TAILQ_INIT(&line->calls);
	line->lane = &turns->lanes[uid % TURN_LANES];
}

void turns_add(struct turns *turns, struct turn_line *line, struct call *call)
{
	if (TAILQ_EMPTY(&line->lane->lines))
		TAILQ_INSERT_TAIL(&turns->waiting, line->lane, link);
	if (TAILQ_EMPTY(&line->calls))
		TAILQ_INSERT_TAIL(&line->lane->lines, line, link);
	TAILQ_INSERT_TAIL(&line->calls, call, queue_link);
}

/* The line and its lane go to the back. */
struct call *turn_line_take(struct turns *turns, struct turn_line *line)
{
	struct call *call = TAILQ_FIRST(&line->calls);
	struct turn_lane *lane = line->lane;

	if (!call)
		return NULL;
	TAILQ_REMOVE(&line->calls, call, queue_link);
	TAILQ_REMOVE(&lane->lines, line, link);
	TAILQ_REMOVE(&turns->waiting, lane, link);
	if (!TAILQ_EMPTY(&line->calls))
		TAILQ_INSERT_TAIL(&lane->lines, line, link);
	if (!TAILQ_EMPTY(&lane->lines))
		TAILQ_INSERT_TAIL(&turns->waiting, lane, link);
	return call;
}

struct call *turns_take(struct turns *turns)
{
	struct turn_lane *lane = TAILQ_FIRST(&turns->waiting);

	return lane ? turn_line_take(turns, TAILQ_FIRST(&lane->lines)) : NULL;
}
