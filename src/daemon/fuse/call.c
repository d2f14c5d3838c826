/* Parks calls that must wait, retries them in order, and ends them on a signal. Event thread. */
#include "call.h"

#include <assert.h>
#include <errno.h>
#include <event2/event.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "util/log.h"

/*
 * CUSE cannot restart a call, and programs written for a kernel driver do not expect EINTR under
 * SA_RESTART. So a signalled read or write gets this long to finish, or at least to move something.
 */
static const struct timeval signal_grace = { .tv_usec = 35000 };
static const struct timeval patient_grace = { .tv_sec = 2 };
/*
 * Outlasts the 2.5 s that an engine has to start, and then a server's longest burst. No signalled
 * call waits longer, since even a killed program stays until it is answered.
 */
#define GRACES_MAX_NS (3500 * NS_PER_MS)

/* The mixer does not move at quite the pace of the clock. */
#define DUE_EARLY_NS (2 * NS_PER_MS)
/* Waking this thread costs as much as several answers, so many parked calls are tried together. */
#define BATCH_CALLS    16U
#define BATCH_ROUND_NS (8 * NS_PER_MS)
#define CROWD_CALLS    128U
/* For each file. A long write comes in pieces, and after this many it ends with a short count. */
#define DETACHED_MAX 4U

struct call *call_create(struct calls *calls, fuse_req_t req, const struct call_kind *kind,
			 const void *data, size_t bytes)
{
	const struct fuse_ctx *caller = fuse_req_ctx(req);
	struct call *call = malloc(sizeof(*call) + bytes);

	if (!call) {
		fuse_reply_err(req, ENOMEM);
		return NULL;
	}
	*call = (struct call){
		.kind = kind,
		.request = { .thread_id = caller->pid,
			     .uid = caller->uid,
			     .data = call->data,
			     .bytes = bytes },
		.calls = calls,
		.req = req,
	};
	if (data)
		memcpy(call->data, data, bytes);
	else
		memset(call->data, 0, bytes);
	return call;
}

/* An ioctl's line has its number and the first word of its argument, as it is at that moment. */
static void call_log(const struct call *call, const char *outcome)
{
	const struct request *request = &call->request;
	char details[64] = "";

	if (call->ioctl)
		snprintf(details, sizeof(details), " %#x, argument %#x", request->number,
			 request->bytes >= sizeof(int) ? (unsigned)request_int(request)
						       : (unsigned)request->value);
	else if (call->kind->is_exclusive)
		snprintf(details, sizeof(details), ", %zu of %zu bytes", request->done_bytes,
			 request->bytes);
	log_debug("file %u: thread %d: %s%s: %s", call->file_id, request->thread_id,
		  call->kind->name, details, outcome);
}

static void call_unpark(struct call *call)
{
	struct calls *calls = call->calls;

	if (calls->next_retry == call)
		calls->next_retry = TAILQ_NEXT(call, link);
	TAILQ_REMOVE(&calls->parked, call, link);
	TAILQ_REMOVE(call->file_parked, call, file_link);
}

void call_finish(struct call *call, int result)
{
	assert(!request_waits(result));
	if (log_is_debugging)
		call_log(call, result < 0 ? strerror(-result) : "done");
	call->calls->is_unsettled |= !call->kind->affects_only_own_file;
	if (call->timer) {
		call_unpark(call);
		call->calls->parked_count--;
		event_free(call->timer);
	}
	claim_release(&call->claim, call->owner);
	if (call->req || call->kind->detach == DETACH_CLOSE)
		call->kind->reply(call, result);
	free(call);
}

static bool call_follows_detached(const struct call *call, const struct call *detached)
{
	/* A close plays out all that was written, but never waits for a paused stream. */
	if (call->kind->detach == DETACH_CLOSE)
		return detached->kind->detach == DETACH_WRITE && detached->wait == REQUEST_LATER;
	return call->request.thread_id == detached->request.thread_id ||
	       (call->kind->is_exclusive && call->kind == detached->kind);
}

/* The detached call that this one must let finish, if there is one. A signal cannot overtake it. */
static const struct call *call_detached_ahead(const struct call *call)
{
	const struct call *other;

	TAILQ_FOREACH(other, call->file_parked, file_link) {
		if (other == call && !call->req)
			break;
		if (!other->req && call_follows_detached(call, other))
			return other;
	}
	return NULL;
}

/* The earlier call that this one must let finish, if there is one. */
static const struct call *call_ahead(const struct call *call)
{
	const struct call *other;

	if (!call->kind->is_exclusive || !call->req)
		return NULL;
	TAILQ_FOREACH(other, call->file_parked, file_link) {
		if (other == call)
			break;
		if (other->kind == call->kind)
			return other;
	}
	return NULL;
}

int64_t calls_plan_retry_ns(const struct calls *calls, const struct request *request)
{
	int64_t now_ns, due_ns;

	if (request->slack_ns <= 0)
		return 0;
	now_ns = monotonic_ns();
	due_ns = now_ns + request->due_in_ns - DUE_EARLY_NS;
	if (calls->parked_count >= BATCH_CALLS)
		due_ns = roundup(MAX(due_ns, now_ns), BATCH_ROUND_NS);
	if (due_ns <= now_ns + request->slack_ns)
		return due_ns;
	/* Otherwise the latest batch that is within the slack. */
	return (now_ns + request->slack_ns) / BATCH_ROUND_NS * BATCH_ROUND_NS;
}

/* Returns true if the call has finished, and is gone. */
static bool call_attempt(struct call *call)
{
	const struct call *detached = call_detached_ahead(call);
	const struct call *ahead = detached ? detached : call_ahead(call);
	int result;

	call->request.slack_ns = 0;
	if (!ahead) {
		result = call->kind->attempt(call);
		call->request.is_retry = true;
	} else if (call->kind->is_exclusive && call->request.flags & O_NONBLOCK) {
		result = -EAGAIN;
	} else if (detached && call->req) {
		/* It may be a call that never waits otherwise, of which nobody expects EINTR. */
		result = call->kind->detach == DETACH_CLOSE ? REQUEST_BLOCKED : REQUEST_PATIENT;
	} else {
		result = ahead->wait;
	}
	call->wait = result;
	if (!request_waits(result)) {
		call_finish(call, result);
		return true;
	}
	call->retry_at_ns = calls_plan_retry_ns(call->calls, &call->request);
	core_watch_ticks(call->calls->core, call->retry_at_ns);
	return false;
}

/*
 * A read or write that has moved nothing could only fail. Its sound may be a server's whole burst
 * away, or its engine may still be starting, so it gets one grace after another.
 */
static bool call_earns_grace(const struct call *call)
{
	if (!call->request.is_signalled)
		return call->wait != REQUEST_BLOCKED;
	return call->wait == REQUEST_LATER && call->request.done_bytes == 0 &&
	       monotonic_ns() - call->signalled_at_ns < GRACES_MAX_NS;
}

static bool call_can_detach(const struct call *call)
{
	const struct call *other;
	unsigned count = 0;

	TAILQ_FOREACH(other, call->file_parked, file_link)
		count += !other->req;
	switch (call->kind->detach) {
	case DETACH_WRITE:
		/* One with a timeout may never finish, and its thread's next call would wait for
		 * it. */
		return count < DETACHED_MAX && call->request.timeout_ns == 0;
	case DETACH_DRAIN:
		/* No other ioctl is blocked, and a drain returns nothing but its success. */
		return call->wait == REQUEST_BLOCKED && call->out_bytes == 0;
	default:
		return call->kind->detach == DETACH_CLOSE;
	}
}

static void call_detach(struct call *call)
{
	if (log_is_debugging)
		call_log(call, "detached");
	if (call->kind->detach == DETACH_WRITE)
		fuse_reply_write(call->req, call->request.bytes);
	else if (call->kind->detach == DETACH_DRAIN)
		fuse_reply_ioctl(call->req, 0, NULL, 0);
	else
		fuse_reply_err(call->req, 0);
	call->req = NULL;
	call->request.is_signalled = false;
	event_del(call->timer);
	/* A file's detached calls finish in the order of their answers. */
	TAILQ_REMOVE(call->file_parked, call, file_link);
	TAILQ_INSERT_TAIL(call->file_parked, call, file_link);
}

/* A program that closes as it exits takes no signal, so no interrupt would come for it. */
static void call_detach_if_closing(struct call *call)
{
	if (call->calls->is_freezing && call->req && call->kind->detach == DETACH_CLOSE)
		call_detach(call);
}

/* Runs first for the signal, and again whenever a grace is over. */
static void call_hasten(struct call *call)
{
	struct calls *calls = call->calls;

	/* The grace is no use behind another call of the file, so this one goes to the front. */
	call_unpark(call);
	TAILQ_INSERT_HEAD(&calls->parked, call, link);
	TAILQ_INSERT_HEAD(call->file_parked, call, file_link);
	if (!call_attempt(call)) {
		if (!call->request.is_signalled)
			call->signalled_at_ns = monotonic_ns();
		if (!call_earns_grace(call)) {
			call_finish(call, -EINTR);
		} else {
			call->request.is_signalled = true;
			evtimer_add(call->timer,
				    call->wait == REQUEST_PATIENT ? &patient_grace : &signal_grace);
		}
	}
}

static void call_timer_fired(evutil_socket_t fd, short events, void *argument)
{
	struct call *call = argument;
	struct calls *calls = call->calls;

	if (call->is_interrupted && calls->is_freezing && call_can_detach(call)) {
		call_detach(call);
		return;
	}
	if (call->is_interrupted)
		call_hasten(call);
	else if (call->wait == REQUEST_BLOCKED)
		call_finish(call, -EAGAIN);
	calls->is_unsettled = true;
	event_active(calls->settle, EV_TIMEOUT, 0);
}

/* libfuse holds the request's lock here, so the answer has to come from the loop. */
static void call_interrupted(fuse_req_t req, void *argument)
{
	struct call *call = argument;

	call->is_interrupted = true;
	if (!call->request.is_signalled)
		event_active(call->timer, EV_TIMEOUT, 0);
}

void call_submit(struct call *call)
{
	struct calls *calls = call->calls;
	int error;

	calls->submitted_count++;
	if (log_is_debugging)
		call_log(call, "begins");
	if (call_attempt(call))
		return;
	error = claim_change(
		&call->claim, call->owner,
		(struct claim){
			{ [RESOURCE_CALLS] = 1, [RESOURCE_MEMORY] = call->request.bytes } });
	if (!error)
		call->timer = evtimer_new(calls->events, call_timer_fired, call);
	if (!call->timer) {
		call_finish(call, error ? error : -ENOMEM);
		return;
	}
	TAILQ_INSERT_TAIL(&calls->parked, call, link);
	TAILQ_INSERT_TAIL(call->file_parked, call, file_link);
	calls->parked_count++;
	if (log_is_debugging)
		call_log(call, "waits");
	calls->is_unsettled |= !call->kind->affects_only_own_file;
	if (call->request.timeout_ns > 0)
		evtimer_add(call->timer,
			    (&(struct timeval){ call->request.timeout_ns / NS_PER_S,
						call->request.timeout_ns % NS_PER_S / NS_PER_US }));
	fuse_req_interrupt_func(call->req, call_interrupted, call);
	call_detach_if_closing(call);
}

void calls_set_freezing(struct calls *calls, bool is_freezing)
{
	struct call *call;

	calls->is_freezing = is_freezing;
	TAILQ_FOREACH(call, &calls->parked, link)
		call_detach_if_closing(call);
}

size_t calls_list_waiters(const struct calls *calls, pid_t *thread_ids, size_t max_count)
{
	const struct call *call;
	size_t count = 0;

	TAILQ_FOREACH(call, &calls->parked, link)
		if (call->req && count < max_count)
			thread_ids[count++] = call->request.thread_id;
	return count;
}

/*
 * Calls whose retry time is no later than this are tried. After a change that is all of them. But
 * each open and ioctl is a change, so with CROWD_CALLS parked, all are tried at most every 8 ms.
 */
static int64_t calls_horizon_ns(struct calls *calls)
{
	const int64_t now_ns = monotonic_ns();

	calls->has_untried_change |= calls->is_unsettled;
	if (!calls->has_untried_change)
		return now_ns;
	if (calls->parked_count >= CROWD_CALLS &&
	    now_ns < calls->all_tried_at_ns + BATCH_ROUND_NS) {
		core_watch_ticks(calls->core, calls->all_tried_at_ns + BATCH_ROUND_NS);
		return now_ns;
	}
	calls->has_untried_change = false;
	calls->all_tried_at_ns = now_ns;
	return INT64_MAX;
}

/* NOLINTBEGIN(clang-analyzer-unix.Malloc): it cannot see that a finished call leaves the list. */
void calls_retry(struct calls *calls)
{
	/* The end of a close, say, may free a call that this round has already tried. */
	do {
		const int64_t horizon_ns = calls_horizon_ns(calls);

		calls->is_unsettled = false;
		calls->next_retry = TAILQ_FIRST(&calls->parked);
		for (struct call *call; (call = calls->next_retry);) {
			calls->next_retry = TAILQ_NEXT(call, link);
			if (call->retry_at_ns <= horizon_ns)
				call_attempt(call);
			else
				core_watch_ticks(calls->core, call->retry_at_ns);
		}
	} while (calls->is_unsettled);
}

void calls_fail(struct call_list *file_parked, int error)
{
	while (!TAILQ_EMPTY(file_parked))
		call_finish(TAILQ_FIRST(file_parked), error);
}
/* NOLINTEND(clang-analyzer-unix.Malloc) */
