/* Parks calls that must wait, retries them in order, and ends them on a signal. Event thread. */
#include "call.h"

#include <errno.h>
#include <event2/event.h>
#include <fcntl.h>
#include <stdlib.h>

/*
 * CUSE cannot restart a call, and programs written for a kernel driver do not expect EINTR under
 * SA_RESTART. So a signalled read or write gets this long to finish, or at least to move something.
 */
static const struct timeval signal_grace = { .tv_usec = 35000 };
static const struct timeval patient_grace = { .tv_sec = 2 };

struct call *call_create(struct server *server, fuse_req_t req, const struct call_kind *kind,
			 struct file *file, size_t bytes)
{
	const struct fuse_ctx *caller = fuse_req_ctx(req);
	struct call *call = calloc(1, sizeof(*call) + bytes);

	if (!call) {
		fuse_reply_err(req, ENOMEM);
		return NULL;
	}
	call->kind = kind;
	call->file = file;
	call->server = server;
	call->req = req;
	call->request.thread_id = caller->pid;
	call->request.uid = caller->uid;
	call->request.data = call->data;
	call->request.bytes = bytes;
	return call;
}

static void call_finish(struct call *call, int result)
{
	if (call->timer) {
		TAILQ_REMOVE(&call->server->parked, call, link);
		event_free(call->timer);
	}
	call->kind->reply(call, result);
	free(call);
}

/* The earlier call that this one must let finish, if there is one. */
static const struct call *call_ahead(const struct call *call)
{
	const struct call *other;

	if (!call->kind->takes_turns)
		return NULL;
	TAILQ_FOREACH(other, &call->server->parked, link) {
		if (other == call)
			break;
		if (other->file == call->file && other->kind == call->kind)
			return other;
	}
	return NULL;
}

/* Returns true if the call has finished, and is gone. */
static bool call_attempt(struct call *call)
{
	const struct call *ahead = call_ahead(call);
	int result;

	if (!ahead) {
		result = call->kind->attempt(call);
		call->request.is_retry = true;
	} else if (call->request.flags & O_NONBLOCK) {
		result = -EAGAIN;
	} else {
		result = ahead->wait;
	}
	call->wait = result;
	if (result == REQUEST_BLOCKED || result == REQUEST_LATER || result == REQUEST_PATIENT)
		return false;
	call_finish(call, result);
	return true;
}

/* Runs first for the signal, and again when its grace is over. */
static void call_timer_fired(evutil_socket_t fd, short events, void *argument)
{
	struct call *call = argument;
	struct server *server = call->server;

	/* Grace is no use to a call that is still waiting for its turn. */
	TAILQ_REMOVE(&server->parked, call, link);
	TAILQ_INSERT_HEAD(&server->parked, call, link);
	if (!call_attempt(call)) {
		if (call->wait == REQUEST_BLOCKED || call->request.is_signalled) {
			call_finish(call, -EINTR);
		} else {
			call->request.is_signalled = true;
			evtimer_add(call->timer,
				    call->wait == REQUEST_PATIENT ? &patient_grace : &signal_grace);
		}
	}
	server_settle(server);
}

/* libfuse holds the request's lock here, so the answer has to come from the loop. */
static void call_interrupted(fuse_req_t req, void *argument)
{
	struct call *call = argument;

	if (!call->request.is_signalled)
		event_active(call->timer, EV_TIMEOUT, 0);
}

void call_submit(struct call *call)
{
	struct server *server = call->server;

	if (call_attempt(call))
		return;
	call->timer = evtimer_new(server->events, call_timer_fired, call);
	if (!call->timer) {
		call_finish(call, -ENOMEM);
		return;
	}
	TAILQ_INSERT_TAIL(&server->parked, call, link);
	fuse_req_interrupt_func(call->req, call_interrupted, call);
}

/* NOLINTBEGIN(clang-analyzer-unix.Malloc): it cannot see that a finished call leaves the list. */
void calls_retry(struct server *server)
{
	/* Finishing a close takes its file's other calls along, so start over after each answer. */
	for (struct call *call = TAILQ_FIRST(&server->parked); call;)
		call = call_attempt(call) ? TAILQ_FIRST(&server->parked) : TAILQ_NEXT(call, link);
}

void calls_fail(struct server *server, const struct file *file, int error)
{
	for (struct call *call = TAILQ_FIRST(&server->parked); call;) {
		if (call->file == file) {
			call_finish(call, error);
			call = TAILQ_FIRST(&server->parked);
		} else {
			call = TAILQ_NEXT(call, link);
		}
	}
}
/* NOLINTEND(clang-analyzer-unix.Malloc) */
