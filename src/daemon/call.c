/* Parks calls that must wait, retries them in order, and ends them on a signal. Event thread. */
#include "call.h"

#include <errno.h>
#include <event2/event.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "boomer/util.h"

/*
 * CUSE cannot restart a call, and programs written for a kernel driver do not expect EINTR under
 * SA_RESTART. So a signalled read or write gets this long to finish, or at least to move something.
 */
static const struct timeval signal_grace = { .tv_usec = 35000 };
static const struct timeval patient_grace = { .tv_sec = 2 };

/* The mixer does not move at quite the pace of the clock. */
#define DUE_EARLY_NS (2 * NS_PER_MS)
/* Waking this thread costs as much as several answers, so a crowd is answered in rounds. */
#define CROWD_CALLS    16U
#define CROWD_ROUND_NS (8 * NS_PER_MS)

struct call *call_create(struct server *server, fuse_req_t req, const struct call_kind *kind,
			 struct file *file, struct call_queue *queue, const void *data,
			 size_t bytes)
{
	const struct fuse_ctx *caller = fuse_req_ctx(req);
	struct call *call = malloc(sizeof(*call) + bytes);

	if (!call) {
		fuse_reply_err(req, ENOMEM);
		return NULL;
	}
	*call = (struct call){
		.kind = kind,
		.file = file,
		.request = { .thread_id = caller->pid,
			     .uid = caller->uid,
			     .data = call->data,
			     .bytes = bytes },
		.server = server,
		.req = req,
		.queue = queue,
	};
	if (data)
		memcpy(call->data, data, bytes);
	else
		memset(call->data, 0, bytes);
	return call;
}

static void call_unpark(struct call *call)
{
	struct server *server = call->server;

	if (server->next_retry == call)
		server->next_retry = TAILQ_NEXT(call, link);
	TAILQ_REMOVE(&server->parked, call, link);
	TAILQ_REMOVE(call->queue, call, queue_link);
}

void call_finish(struct call *call, int result)
{
	call->server->is_unsettled |= !call->kind->is_local;
	if (call->timer) {
		call_unpark(call);
		call->server->parked_count--;
		event_free(call->timer);
	}
	claim_release(&call->claim, call->owner);
	call->kind->reply(call, result);
	free(call);
}

/* The earlier call that this one must let finish, if there is one. */
static const struct call *call_ahead(const struct call *call)
{
	const struct call *other;

	if (!call->kind->takes_turns)
		return NULL;
	TAILQ_FOREACH(other, call->queue, queue_link) {
		if (other == call)
			break;
		if (other->kind == call->kind)
			return other;
	}
	return NULL;
}

/* Until then no tick is a reason to try the call again. */
static int64_t call_rest_until_ns(const struct call *call)
{
	const struct request *request = &call->request;
	int64_t now_ns, due_ns;

	if (request->slack_ns <= 0)
		return 0;
	now_ns = monotonic_ns();
	due_ns = now_ns + request->due_in_ns - DUE_EARLY_NS;
	if (call->server->parked_count >= CROWD_CALLS)
		due_ns = roundup(MAX(due_ns, now_ns), CROWD_ROUND_NS);
	if (due_ns <= now_ns + request->slack_ns)
		return due_ns;
	/* The last round that is soon enough, or else the next tick. */
	return (now_ns + request->slack_ns) / CROWD_ROUND_NS * CROWD_ROUND_NS;
}

/* Returns true if the call has finished, and is gone. */
static bool call_attempt(struct call *call)
{
	const struct call *ahead = call_ahead(call);
	int result;

	call->request.slack_ns = 0;
	if (!ahead) {
		result = call->kind->attempt(call);
		call->request.is_retry = true;
	} else if (call->request.flags & O_NONBLOCK) {
		result = -EAGAIN;
	} else {
		result = ahead->wait;
	}
	call->wait = result;
	if (result != REQUEST_BLOCKED && result != REQUEST_LATER && result != REQUEST_PATIENT) {
		call_finish(call, result);
		return true;
	}
	call->rest_until_ns = call_rest_until_ns(call);
	core_watch_ticks(call->server->core, call->rest_until_ns);
	return false;
}

/* Runs first for the signal, and again when its grace is over. */
static void call_timer_fired(evutil_socket_t fd, short events, void *argument)
{
	struct call *call = argument;
	struct server *server = call->server;

	/* Grace is no use to a call that is still waiting for its turn. */
	call_unpark(call);
	TAILQ_INSERT_HEAD(&server->parked, call, link);
	TAILQ_INSERT_HEAD(call->queue, call, queue_link);
	if (!call_attempt(call)) {
		if (call->wait == REQUEST_BLOCKED || call->request.is_signalled) {
			call_finish(call, -EINTR);
		} else {
			call->request.is_signalled = true;
			evtimer_add(call->timer,
				    call->wait == REQUEST_PATIENT ? &patient_grace : &signal_grace);
		}
	}
	server->is_unsettled = true;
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
	int error;

	if (call_attempt(call))
		return;
	error = claim_change(
		&call->claim, call->owner,
		(struct claim){
			{ [RESOURCE_CALLS] = 1, [RESOURCE_MEMORY] = call->request.bytes } });
	if (!error)
		call->timer = evtimer_new(server->events, call_timer_fired, call);
	if (!call->timer) {
		call_finish(call, error ? error : -ENOMEM);
		return;
	}
	TAILQ_INSERT_TAIL(&server->parked, call, link);
	TAILQ_INSERT_TAIL(call->queue, call, queue_link);
	server->parked_count++;
	server->is_unsettled |= !call->kind->is_local;
	fuse_req_interrupt_func(call->req, call_interrupted, call);
}

/* NOLINTBEGIN(clang-analyzer-unix.Malloc): it cannot see that a finished call leaves the list. */
void calls_retry(struct server *server)
{
	/* The end of a close, say, may free a call that this round has already tried. */
	do {
		const int64_t now_ns = server->is_unsettled ? INT64_MAX : monotonic_ns();

		server->is_unsettled = false;
		server->next_retry = TAILQ_FIRST(&server->parked);
		for (struct call *call; (call = server->next_retry);) {
			server->next_retry = TAILQ_NEXT(call, link);
			if (call->rest_until_ns <= now_ns)
				call_attempt(call);
			else
				core_watch_ticks(server->core, call->rest_until_ns);
		}
	} while (server->is_unsettled);
}

void calls_fail(struct call_queue *queue, int error)
{
	while (!TAILQ_EMPTY(queue))
		call_finish(TAILQ_FIRST(queue), error);
}
/* NOLINTEND(clang-analyzer-unix.Malloc) */
