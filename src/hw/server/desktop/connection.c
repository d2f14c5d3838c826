/* Seeks a user's server, and talks to the worker. connection.h has the rules. */
#include "connection.h"

#include <assert.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "util/log.h"
#include "util/text.h"

/* An open waits this long for a server that takes the connection and then says nothing. */
#define ANSWER_WAIT_NS (1500 * NS_PER_MS)
/* A script that opens a node for each sound, or for each step of a fade, keeps its worker. */
#define LINGER_NS NS_PER_S
/* A search starts two programs, so its answer is believed for a moment. */
#define SEARCH_PAUSE_MIN_NS (250 * NS_PER_MS)
#define SEARCH_PAUSE_MAX_NS (4 * NS_PER_S)

static const char *const server_names[SERVER_KIND_COUNT] = { "PipeWire", "PulseAudio" };

static int fd_watch(const struct connection *connection, int operation, int fd, uint32_t events)
{
	return epoll_ctl(connection->epoll_fd, operation, fd, &(struct epoll_event){ events }) < 0
		       ? -errno
		       : 0;
}

int connection_init(struct connection *connection, struct spawner *spawner, uid_t uid)
{
	*connection = (struct connection){
		spawner,
		uid,
		{ .name = "" },
		.epoll_fd = epoll_create1(EPOLL_CLOEXEC),
		.timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK),
		.worker_fd = -1,
	};
	if (fd_watch(connection, EPOLL_CTL_ADD, connection->timer_fd, EPOLLIN) < 0)
		return log_failure(EMFILE,
				   "desktop: cannot make a timer; raise the limit on open files");
	return 0;
}

/* The worker ends when it sees its socket closed. */
static void worker_drop(struct connection *connection)
{
	if (connection->worker_fd >= 0) {
		fd_watch(connection, EPOLL_CTL_DEL, connection->worker_fd, 0);
		close(connection->worker_fd);
	}
	connection->worker_fd = -1;
	connection->is_congested = false;
}

void connection_fini(struct connection *connection)
{
	worker_drop(connection);
	if (connection->timer_fd >= 0)
		close(connection->timer_fd);
	if (connection->epoll_fd >= 0)
		close(connection->epoll_fd);
}

/* The one thing that the connection waits for in its present state; or 0. */
static int64_t deadline_ns(const struct connection *connection)
{
	if (connection->facts.is_sought)
		return connection->sought_at_ns + ANSWER_WAIT_NS;
	if (connection->worker_fd >= 0)
		return connection->holds == 0 ? connection->released_at_ns + LINGER_NS : 0;
	return connection->retry_pause_ns ? connection->absent_at_ns + connection->retry_pause_ns
					  : 0;
}

static void timer_update(const struct connection *connection)
{
	timerfd_settime(connection->timer_fd, TFD_TIMER_ABSTIME,
			&(struct itimerspec){ .it_value = ns_to_timespec(deadline_ns(connection)) },
			NULL);
}

static void server_forget(struct connection *connection)
{
	worker_drop(connection);
	connection->facts = (struct server_facts){ SERVER_ABSENT, .name = "" };
}

/* Only a panel that is open needs the retries. An engine that fails asks again by itself. */
static void absence_note(struct connection *connection)
{
	const bool retries =
		connection->holds > 0 &&
		(connection->facts.state == SERVER_CONNECTED || connection->retry_pause_ns > 0);

	server_forget(connection);
	connection->absent_at_ns = monotonic_ns();
	connection->retry_pause_ns = retries ? CLAMP(2 * connection->retry_pause_ns,
						     SEARCH_PAUSE_MIN_NS, SEARCH_PAUSE_MAX_NS)
					     : 0;
}

/* Returns false if no kind of server is left to try. */
static bool worker_try(struct connection *connection, enum server_kind kind)
{
	const int fd = kind < SERVER_KIND_COUNT
			       ? spawner_order(connection->spawner, connection->uid, kind)
			       : -ENOENT;

	worker_drop(connection);
	connection->kind = kind;
	connection->worker_fd = MAX(fd, -1);
	if (fd >= 0 && fd_watch(connection, EPOLL_CTL_ADD, fd, EPOLLIN) == 0)
		return true;
	absence_note(connection);
	return false;
}

static bool search_start(struct connection *connection)
{
	connection->facts.is_sought = true;
	connection->sought_at_ns = monotonic_ns();
	return worker_try(connection, 0);
}

bool connection_seek(struct connection *connection)
{
	if (connection->worker_fd < 0 &&
	    (connection->absent_at_ns == 0 ||
	     monotonic_ns() - connection->absent_at_ns >= SEARCH_PAUSE_MIN_NS))
		search_start(connection);
	timer_update(connection);
	/* The interrupt tells the core of a spawner that is gone, so one is brought about. */
	if (connection->spawner->is_gone)
		timerfd_settime(connection->timer_fd, 0,
				&(struct itimerspec){ .it_value.tv_nsec = 1 }, NULL);
	return connection->worker_fd >= 0;
}

void connection_hold(struct connection *connection)
{
	connection->holds++;
	connection_seek(connection);
}

void connection_release(struct connection *connection)
{
	assert(connection->holds > 0);
	if (--connection->holds > 0)
		return;
	connection->released_at_ns = monotonic_ns();
	connection->retry_pause_ns = 0;
	timer_update(connection);
}

static void congestion_set(struct connection *connection, bool is_congested)
{
	connection->is_congested = is_congested;
	fd_watch(connection, EPOLL_CTL_MOD, connection->worker_fd,
		 EPOLLIN | (is_congested ? EPOLLOUT : 0));
}

bool connection_send(struct connection *connection, const struct order *order, int link_fd)
{
	if (connection->facts.state != SERVER_CONNECTED || connection->is_congested)
		return false;
	if (packet_send(connection->worker_fd, order, sizeof(*order), link_fd) == 0)
		return true;
	congestion_set(connection, true);
	return false;
}

static enum connection_event deadline_meet(struct connection *connection)
{
	if (connection->facts.is_sought) {
		connection->facts.is_sought = false;
		connection->facts.state = SERVER_SILENT;
		connection->facts.name = server_names[connection->kind];
		log_warning("desktop: user %u's %s does not answer; restart it", connection->uid,
			    connection->facts.name);
	} else if (connection->worker_fd >= 0) {
		server_forget(connection);
	} else if (!search_start(connection)) {
		return CONNECTION_LOST;
	}
	return CONNECTION_QUIET;
}

static enum connection_event worker_note_end(struct connection *connection)
{
	if (connection->facts.state != SERVER_CONNECTED)
		return worker_try(connection, connection->kind + 1) ? CONNECTION_QUIET
								    : CONNECTION_LOST;
	log_debug("desktop: user %u's %s is gone", connection->uid, connection->facts.name);
	absence_note(connection);
	return CONNECTION_LOST;
}

static bool notice_check(struct notice *notice)
{
	const unsigned pair = notice->level.pair;

	notice->text[sizeof(notice->text) - 1] = '\0';
	notice->level.pair =
		LEVEL_PAIR(level_on_side(pair, SIDE_LEFT), level_on_side(pair, SIDE_RIGHT));
	notice->level.is_muted = notice->level.is_muted != 0;
	if (notice->rate_hz != 0)
		notice->rate_hz = CLAMP(notice->rate_hz, RATE_MIN_HZ, RATE_MAX_HZ);
	return notice->subject <= SUBJECT_READY &&
	       notice->index < (notice->subject == SUBJECT_STREAM ? SLOT_COUNT : DIRECTION_COUNT);
}

static enum connection_event notice_take(struct connection *connection, const struct notice *notice)
{
	struct server_facts *facts = &connection->facts;

	if (notice->subject == SUBJECT_PORT) {
		FIELD_PRINT(facts->ports[notice->index].description, "%s", notice->text);
		facts->ports[notice->index].rate_hz = notice->rate_hz;
	}
	if (notice->subject != SUBJECT_READY)
		return CONNECTION_NOTICE;
	if (facts->state == SERVER_CONNECTED)
		return CONNECTION_QUIET;
	facts->state = SERVER_CONNECTED;
	facts->is_sought = false;
	facts->name = server_names[connection->kind];
	connection->retry_pause_ns = 0;
	log_debug("desktop: user %u has %s", connection->uid, facts->name);
	return CONNECTION_MADE;
}

static enum connection_event event_take(struct connection *connection, struct notice *notice)
{
	const int64_t due_ns = deadline_ns(connection);
	const int error = connection->worker_fd < 0 ? -EAGAIN
						    : packet_receive(connection->worker_fd, notice,
								     sizeof(*notice), NULL);

	if (error != -EAGAIN)
		return !error && notice_check(notice) ? notice_take(connection, notice)
						      : worker_note_end(connection);
	if (due_ns != 0 && monotonic_ns() >= due_ns)
		return deadline_meet(connection);
	if (!connection->is_congested)
		return CONNECTION_QUIET;
	congestion_set(connection, false);
	return CONNECTION_WRITABLE;
}

/* Setting the timer also clears it. */
enum connection_event connection_poll(struct connection *connection, struct notice *notice)
{
	const enum connection_event event = event_take(connection, notice);

	timer_update(connection);
	return event;
}
