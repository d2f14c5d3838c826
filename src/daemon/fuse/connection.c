/* Joins each fuse_session to libevent's loop. */
#include "connection.h"

#include <event2/event.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "util/log.h"
#include "util/util.h"

#define GREETING_TIMEOUT_MS 5000
/* More than a round serves, so that a flood waits in the fair queue and not in the kernel's. */
#define BURST_REQUESTS 256
/* Polls are answered as they come, and must not keep the calls in hand waiting. */
#define BURST_NS NS_PER_MS

struct connection *connection_create(struct transport *transport, const char *name)
{
	struct connection *connection = calloc(1, sizeof(*connection));

	if (!connection)
		return NULL;
	connection->transport = transport;
	connection->name = name;
	LIST_INSERT_HEAD(&transport->connections, connection, link);
	return connection;
}

/*
 * Takes one request in. Returns 0, -EAGAIN if there is none, or -ENODEV if the kernel has hung up.
 */
static int connection_receive(struct connection *connection)
{
	const int bytes = fuse_session_receive_buf(connection->fuse, &connection->buffer);

	if (bytes == -EAGAIN || bytes == -EINTR)
		return -EAGAIN;
	if (bytes <= 0)
		return -ENODEV;
	fuse_session_process_buf(connection->fuse, &connection->buffer);
	return fuse_session_exited(connection->fuse) ? -ENODEV : 0;
}

static void connection_readable(evutil_socket_t fd, short events, void *argument)
{
	struct connection *connection = argument;
	const int64_t end_ns = monotonic_ns() + BURST_NS;
	int error = 0;

	for (int taken = 0;
	     !error && taken < BURST_REQUESTS && (taken == 0 || monotonic_ns() < end_ns); taken++)
		error = connection_receive(connection);
	files_serve(&connection->transport->files);
	if (error == -ENODEV) {
		log_info("the kernel no longer serves %s; stopping", connection->name);
		event_del(connection->watch);
		connection->transport->is_hung_up = true;
	}
}

int connection_start(struct connection *connection)
{
	struct pollfd kernel = { .fd = fuse_session_fd(connection->fuse), .events = POLLIN };

	/* A request can be withdrawn between the wake-up and the read. */
	fcntl(kernel.fd, F_SETFL, fcntl(kernel.fd, F_GETFL) | O_NONBLOCK);
	/* The kernel acts on the answer as it is written, and hangs up if it cannot make a node. */
	if (TEMP_FAILURE_RETRY(poll(&kernel, 1, GREETING_TIMEOUT_MS)) != 1 ||
	    connection_receive(connection) == -ENODEV ||
	    (poll(&kernel, 1, 0) == 1 && kernel.revents & POLLERR))
		return log_failure(EIO, "the kernel would not serve %s; see dmesg for its reason",
				   connection->name);

	connection->watch = event_new(connection->transport->files.calls.events, kernel.fd,
				      EV_READ | EV_PERSIST, connection_readable, connection);
	if (!connection->watch || event_add(connection->watch, NULL) < 0)
		return log_out_of_memory();
	return 0;
}

void connection_destroy(struct connection *connection)
{
	LIST_REMOVE(connection, link);
	if (connection->watch)
		event_free(connection->watch);
	if (connection->fuse) {
		/* A CUSE node goes when its descriptor is closed, and has nothing to unmount. */
		if (!connection->node)
			fuse_session_unmount(connection->fuse);
		fuse_session_destroy(connection->fuse);
	}
	free(connection->buffer.mem);
	free(connection);
}

void connections_destroy(struct transport *transport)
{
	for (struct connection *next = LIST_FIRST(&transport->connections), *connection;
	     (connection = next);) {
		next = LIST_NEXT(connection, link);
		connection_destroy(connection);
	}
}
