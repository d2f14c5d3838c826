/* Joins libfuse's sessions to libevent's loop. */
#include "session.h"

#include <event2/event.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "boomer/log.h"
#include "boomer/util.h"

#define GREETING_TIMEOUT_MS 5000
/* More than a round serves, so that a flood waits for its turn here and not in the kernel's queue.
 */
#define BURST_REQUESTS 256
/* Polls are answered as they come, and must not keep the calls in hand waiting. */
#define BURST_NS NS_PER_MS

struct session *session_create(struct server *server, const char *name)
{
	struct session *session = calloc(1, sizeof(*session));

	if (!session)
		return NULL;
	session->server = server;
	session->name = name;
	LIST_INSERT_HEAD(&server->sessions, session, link);
	return session;
}

/* Takes one request in. Returns 0, -EAGAIN if there is none, or -ENODEV if the kernel has hung up.
 */
static int session_receive(struct session *session)
{
	const int bytes = fuse_session_receive_buf(session->fuse, &session->buffer);

	if (bytes == -EAGAIN || bytes == -EINTR)
		return -EAGAIN;
	if (bytes <= 0)
		return -ENODEV;
	fuse_session_process_buf(session->fuse, &session->buffer);
	return fuse_session_exited(session->fuse) ? -ENODEV : 0;
}

static void session_readable(evutil_socket_t fd, short events, void *argument)
{
	struct session *session = argument;
	const int64_t end_ns = monotonic_ns() + BURST_NS;
	int error = 0;

	for (int taken = 0;
	     !error && taken < BURST_REQUESTS && (taken == 0 || monotonic_ns() < end_ns); taken++)
		error = session_receive(session);
	server_serve(session->server);
	if (error == -ENODEV) {
		log_info("the kernel no longer serves %s; stopping", session->name);
		event_del(session->watch);
		server_stop(session->server, 0);
	}
}

int session_start(struct session *session)
{
	struct pollfd kernel = { .fd = fuse_session_fd(session->fuse), .events = POLLIN };

	/* A request can be withdrawn between the wake-up and the read. */
	fcntl(kernel.fd, F_SETFL, fcntl(kernel.fd, F_GETFL) | O_NONBLOCK);
	if (TEMP_FAILURE_RETRY(poll(&kernel, 1, GREETING_TIMEOUT_MS)) != 1 ||
	    session_receive(session) == -ENODEV)
		return log_failure(EIO, "the kernel would not serve %s; see dmesg for its reason",
				   session->name);

	session->watch = event_new(session->server->events, kernel.fd, EV_READ | EV_PERSIST,
				   session_readable, session);
	if (!session->watch || event_add(session->watch, NULL) < 0)
		return log_out_of_memory();
	return 0;
}

void session_destroy(struct session *session)
{
	LIST_REMOVE(session, link);
	if (session->watch)
		event_free(session->watch);
	if (session->fuse) {
		/* A CUSE node goes when its descriptor is closed, and has nothing to unmount. */
		if (!session->node)
			fuse_session_unmount(session->fuse);
		fuse_session_destroy(session->fuse);
	}
	free(session->buffer.mem);
	free(session);
}
