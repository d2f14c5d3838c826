/* Keeps the sessions. session.h has the rules. */
#include "session.h"

#include <assert.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "util/proc.h"

/* Of processes that have nothing open. The newest are kept. */
#define REMEMBERED_MAX 256U

static LIST_HEAD(, session) sessions = LIST_HEAD_INITIALIZER(sessions);

bool session_has_ended(const struct session *session)
{
	struct pollfd exit = { session->pidfd, POLLIN };

	if (session->pidfd < 0)
		return session->holds == 0;
	return poll(&exit, 1, 0) == 1;
}

static void sessions_sweep(void)
{
	unsigned remembered = 0;

	for (struct session *next = LIST_FIRST(&sessions), *session; (session = next);) {
		next = LIST_NEXT(session, link);
		if (session->holds > 0 || (session->has_choices && !session_has_ended(session) &&
					   remembered++ < REMEMBERED_MAX))
			continue;
		assert(LIST_EMPTY(&session->overrides));
		LIST_REMOVE(session, link);
		if (session->pidfd >= 0)
			close(session->pidfd);
		free(session);
	}
}

/*
 * Callers from outside the daemon's pid namespace all have pid 0, so each gets a session of its
 * own.
 */
static struct session *session_with_pid(pid_t pid)
{
	struct session *session;

	LIST_FOREACH(session, &sessions, link)
		if (pid != 0 && session->pid == pid && !session_has_ended(session))
			break;
	return session;
}

struct session *session_find(pid_t thread_id)
{
	return session_with_pid(process_of_thread(thread_id));
}

struct session *session_hold(pid_t thread_id)
{
	const pid_t pid = process_of_thread(thread_id);
	struct session *session = session_with_pid(pid);

	if (!session) {
		session = calloc(1, sizeof(*session));
		if (!session)
			return NULL;
		session->pid = pid;
		session->pidfd = (int)syscall(SYS_pidfd_open, pid, 0);
		for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
			volume_set_pair(&session->levels[direction].volume, LEVEL_FULL);
		LIST_INSERT_HEAD(&sessions, session, link);
	}
	session->holds++;
	session_name(session);
	return session;
}

void session_release(struct session *session)
{
	assert(!session || session->holds > 0);
	if (session && --session->holds == 0)
		sessions_sweep();
}

void session_signal(const struct session *session, int signal)
{
	syscall(SYS_pidfd_send_signal, session->pidfd, signal, NULL, 0);
}

const char *session_name(struct session *session)
{
	if (!session_has_ended(session))
		process_read_name(session->pid, session->name, sizeof(session->name));
	return session->name;
}

const struct level *session_level(const struct session *session,
				  const struct level_override *override, enum direction direction)
{
	return override && override->is_set[direction] ? &override->levels[direction]
						       : &session->levels[direction];
}

void session_set_level(struct session *session, enum direction direction, const struct level *level)
{
	struct level_override *override;

	session->levels[direction] = *level;
	session->has_choices = true;
	LIST_FOREACH(override, &session->overrides, link)
		override->is_set[direction] = false;
}

void session_add_override(struct session *session, struct level_override *override)
{
	*override = (struct level_override){ 0 };
	LIST_INSERT_HEAD(&session->overrides, override, link);
}

void level_override_set(struct level_override *override, enum direction direction,
			const struct level *level)
{
	override->levels[direction] = *level;
	override->is_set[direction] = true;
}

void level_override_remove(struct level_override *override)
{
	LIST_REMOVE(override, link);
}

void session_set_device(struct session *session, enum direction direction, struct device *device)
{
	session->devices[direction] = device;
	session->has_choices = true;
}
