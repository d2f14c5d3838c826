/* Names the programs to the keeper in rounds, one at a time, until all of them stand still. */
#include "freezer.h"

#include <event2/event.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "daemon/fuse/file.h"
#include "sleep_keeper.h"
#include "util/log.h"

static const struct timeval round_pause = { .tv_usec = 10000 };
/* An interrupted call ends within 2 s. logind waits for 5 s, and the cards need some of that. */
static const struct timeval freeze_timeout = { .tv_sec = 3 };

enum freezer_state {
	FREEZER_THAWED,
	/* Whoever has a node open is being frozen. */
	FREEZER_FREEZING,
	/*
	 * The sleep goes ahead. A newcomer is frozen only if its call waits, because a hook of the
	 * sleep may set the mixer, and the sleep waits for its hooks.
	 */
	FREEZER_FROZEN,
};

struct freezer {
	struct files *files;
	int line_fd; /* to the keeper, or -1 */
	struct event *answer, *pause, *deadline;
	enum freezer_state state;
	bool is_asking;       /* a round has not been answered yet */
	bool is_answer_stale; /* that round was for an earlier sleep */
	bool is_stranded;     /* the keeper died while programs were frozen */
	struct sleep_order order;
};

static bool order_send(struct freezer *freezer, enum sleep_verb verb, size_t thread_count)
{
	const size_t bytes =
		offsetof(struct sleep_order, thread_ids) + thread_count * sizeof(pid_t);

	freezer->order.verb = verb;
	return freezer->line_fd >= 0 &&
	       send(freezer->line_fd, &freezer->order, bytes, MSG_NOSIGNAL | MSG_DONTWAIT) >= 0;
}

static int id_compare(const void *first, const void *second)
{
	return *(const pid_t *)first - *(const pid_t *)second;
}

/* Returns how many are left. */
static size_t ids_deduplicate(pid_t *ids, size_t count)
{
	size_t kept = 0;

	qsort(ids, count, sizeof(*ids), id_compare);
	for (size_t i = 0; i < count; i++)
		if (kept == 0 || ids[i] != ids[kept - 1])
			ids[kept++] = ids[i];
	return kept;
}

static void round_start(struct freezer *freezer)
{
	pid_t *ids = freezer->order.thread_ids;
	size_t count = calls_list_waiters(&freezer->files->calls, ids, SLEEP_THREADS_MAX);

	if (freezer->state == FREEZER_FREEZING)
		count += files_list_users(freezer->files, ids + count, SLEEP_THREADS_MAX - count);
	else if (count == 0)
		return;
	freezer->is_asking = order_send(freezer, SLEEP_FREEZE, ids_deduplicate(ids, count));
}

static void keeper_lose(struct freezer *freezer)
{
	event_del(freezer->answer);
	freezer->line_fd = -1;
	freezer->is_stranded = freezer->state != FREEZER_THAWED;
	if (freezer->is_stranded)
		log_error(
			"the keeper that froze programs for the sleep was killed, so boomerd ends; "
			"its next start thaws them, and so does `boomerd --thaw`");
	else
		log_warning(
			"the keeper that freezes programs for a sleep was killed, so the machine "
			"will not sleep while one plays or records; restart boomerd");
}

static void keeper_answered(evutil_socket_t fd, short events, void *argument)
{
	struct freezer *freezer = argument;
	uint8_t are_frozen;
	pid_t waiter;

	if (recv(fd, &are_frozen, 1, MSG_DONTWAIT) != 1) {
		keeper_lose(freezer);
		return;
	}
	if (freezer->state == FREEZER_FREEZING && are_frozen && !freezer->is_answer_stale &&
	    calls_list_waiters(&freezer->files->calls, &waiter, 1) == 0) {
		freezer->state = FREEZER_FROZEN;
		event_del(freezer->deadline);
	}
	freezer->is_asking = freezer->is_answer_stale = false;
	evtimer_add(freezer->pause, &round_pause);
}

/* Waking the loop is enough, since freezer_settle() follows. */
static void pause_ended(evutil_socket_t fd, short events, void *argument)
{
}

static void freeze_timed_out(evutil_socket_t fd, short events, void *argument)
{
	struct freezer *freezer = argument;

	log_warning("a program that uses the nodes was not frozen in time; if the machine does not "
		    "sleep, dmesg names it");
	freezer->state = FREEZER_FROZEN;
}

struct freezer *freezer_create(struct event_base *events, struct files *files,
			       const struct keeper *keeper)
{
	struct freezer *freezer = calloc(1, sizeof(*freezer));

	if (!freezer)
		return NULL;
	freezer->files = files;
	freezer->line_fd = keeper->pid > 0 ? keeper->fd : -1;
	if (freezer->line_fd < 0)
		return freezer;
	freezer->answer =
		event_new(events, keeper->fd, EV_READ | EV_PERSIST, keeper_answered, freezer);
	freezer->pause = evtimer_new(events, pause_ended, freezer);
	freezer->deadline = evtimer_new(events, freeze_timed_out, freezer);
	if (freezer->answer && freezer->pause && freezer->deadline &&
	    event_add(freezer->answer, NULL) == 0)
		return freezer;
	freezer_destroy(freezer);
	return NULL;
}

void freezer_destroy(struct freezer *freezer)
{
	struct event *const events[] = { freezer->answer, freezer->pause, freezer->deadline };

	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		if (events[i])
			event_free(events[i]);
	free(freezer);
}

void freezer_freeze(struct freezer *freezer)
{
	if (freezer->line_fd < 0 || freezer->state != FREEZER_THAWED)
		return;
	freezer->state = FREEZER_FREEZING;
	freezer->is_answer_stale = freezer->is_asking;
	evtimer_add(freezer->deadline, &freeze_timeout);
	calls_set_freezing(&freezer->files->calls, true);
}

void freezer_thaw(struct freezer *freezer)
{
	if (freezer->state == FREEZER_THAWED)
		return;
	freezer->state = FREEZER_THAWED;
	event_del(freezer->deadline);
	calls_set_freezing(&freezer->files->calls, false);
	/* The daemon may hear of the wake before it sees that the keeper has died. */
	if (!order_send(freezer, SLEEP_THAW, 0) && !freezer->is_stranded) {
		freezer->is_stranded = true;
		log_error("cannot have the programs thawed: %m; boomerd ends, which thaws them");
	}
}

int freezer_settle(struct freezer *freezer)
{
	if (freezer->is_stranded)
		return -EIO;
	if (freezer->state != FREEZER_THAWED && !freezer->is_asking &&
	    !evtimer_pending(freezer->pause, NULL))
		round_start(freezer);
	return freezer->state == FREEZER_FREEZING;
}

void freezer_set_lock(struct freezer *freezer, bool is_held)
{
	order_send(freezer, is_held ? SLEEP_LOCK : SLEEP_UNLOCK, 0);
}
