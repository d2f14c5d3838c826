/* Turns each system call on a node into a call for its personality, and the result into a reply. */
#include "file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "argument.h"
#include "boomer/util.h"
#include "call.h"
#include "personality/default.h"
#include "personality/program.h"
#include "probe.h"
#include "session.h"

#define POLL_READABLE (POLLIN | POLLRDNORM)
#define POLL_WRITABLE (POLLOUT | POLLWRNORM)

/* A round ends at either, so that new calls, ticks and signals get a look. */
#define ROUND_CALLS 64U
#define ROUND_NS    (500 * NS_PER_US)

struct file {
	LIST_ENTRY(file) link, watched_link;
	struct server *server;
	const struct node *node;
	struct fuse_file_info info;
	struct turn_line waiting;
	struct call_queue parked;
	pid_t opener;
	uid_t uid;
	struct claim claim;
	void *state;       /* the personality's; NULL until the open has succeeded */
	bool is_cut_short; /* a signal ended the drain that came before the release */
	bool is_closing;
	close_is_last_fn *close_is_last;
	uint64_t empty_writes;

	/* The kernel names a file's pollers once, and epoll never asks again until it is told to.
	 */
	struct fuse_pollhandle *pollers;
	unsigned polled_events;
	unsigned told_events; /* what the pollers believe to be ready */
};

static struct file *file_of(const struct fuse_file_info *info)
{
	return (struct file *)(uintptr_t)info->fh; /* NOLINT(performance-no-int-to-ptr) */
}

static struct call *file_call(fuse_req_t req, const struct fuse_file_info *info,
			      const struct call_kind *kind, const void *data, size_t bytes)
{
	struct file *file = file_of(info);
	struct call *call = call_create(file->server, req, kind, file, &file->parked, data, bytes);

	if (call) {
		call->request.flags = info->flags;
		call->owner = file->uid;
	}
	return call;
}

static unsigned file_ready_events(const struct file *file, unsigned asked)
{
	const unsigned ready = file->node->ops->poll(file->state, asked);

	return ready | (ready & POLLIN ? POLL_READABLE : 0) | (ready & POLLOUT ? POLL_WRITABLE : 0);
}

static bool file_is_watched(const struct file *file)
{
	return file->pollers || file->node->ops->settle;
}

static void file_notify(struct file *file)
{
	bool wants_ticks =
		file->state && file->node->ops->settle && file->node->ops->settle(file->state);

	if (file->pollers) {
		const unsigned ready = file_ready_events(file, 0) & file->polled_events;

		if (ready & ~file->told_events)
			fuse_lowlevel_notify_poll(file->pollers);
		file->told_events = ready;
		wants_ticks |= ready != file->polled_events;
	}
	if (wants_ticks)
		core_watch_ticks(file->server->core, 0);
}

static void file_submit(struct call *call)
{
	turns_add(&call->server->turns, &call->file->waiting, call);
}

/* A call that may end its file unsettles the server. Settling all after each would cost their
 * square. */
void files_serve(struct server *server)
{
	const int64_t end_ns = monotonic_ns() + ROUND_NS;
	struct call *call;

	for (unsigned left = ROUND_CALLS; left > 0 && (call = turns_take(&server->turns)); left--) {
		struct file *file = call->file;

		call_submit(call);
		if (!server->is_unsettled)
			file_notify(file);
		if (monotonic_ns() >= end_ns)
			break;
	}
}

/* Failing a parked open or release comes back here, and finds the work in hand. */
static void file_destroy(struct file *file)
{
	if (file->is_closing)
		return;
	file->is_closing = true;
	calls_fail(&file->parked, -ENODEV);
	for (struct call *call; (call = turn_line_take(&file->server->turns, &file->waiting));)
		call_finish(call, -ENODEV);
	claim_release(&file->claim, file->uid);
	if (file->state)
		file->node->ops->close(file->state);
	if (file->node->ops->write_empty)
		probe_unwatch(file->server->probe, file->node->number, file->info.fh);
	if (file_is_watched(file))
		LIST_REMOVE(file, watched_link);
	if (file->pollers)
		fuse_pollhandle_destroy(file->pollers);
	LIST_REMOVE(file, link);
	free(file);
}

static int file_claim(struct file *file, bool waits)
{
	return claim_change(&file->claim, file->uid,
			    (struct claim){ { [RESOURCE_FILES] = 1, [RESOURCE_OPENS] = waits } });
}

static int open_prepare(struct call *call)
{
	struct file *file = call->file;
	const int error = file_claim(file, false);

	file->opener = process_of_thread(call->request.thread_id);
	call->request.is_on_default_node = file->node->is_default;
	if (error || !file->node->ops->write_empty)
		return error;
	return probe_watch(call->server->probe, file->node->number, file->info.fh);
}

static int open_attempt(struct call *call)
{
	struct file *file = call->file;
	const struct node *node = file->node;
	struct device *device =
		node->is_default ? default_device(node->device, file->uid) : node->device;
	int result = call->request.is_retry ? 0 : open_prepare(call), error;

	if (result)
		return result;
	result = node->ops->open(device, &call->request, &file->state);
	error = file_claim(file, result == REQUEST_BLOCKED);
	return error ? error : result;
}

static void open_reply(struct call *call, int result)
{
	if (result < 0)
		fuse_reply_err(call->req, -result);
	/* No release follows an open that failed, or whose caller has gone. */
	if (result < 0 || fuse_reply_open(call->req, &call->file->info) < 0)
		file_destroy(call->file);
}

void file_open(fuse_req_t req, const struct node *node, struct fuse_file_info *info)
{
	static const struct call_kind kind = { open_attempt, open_reply, false };
	const struct session *session = fuse_req_userdata(req);
	struct file *file = calloc(1, sizeof(*file));
	struct call *call;

	if (!file) {
		fuse_reply_err(req, ENOMEM);
		return;
	}
	file->server = session->server;
	TAILQ_INIT(&file->parked);
	file->node = node;
	file->uid = fuse_req_ctx(req)->uid;
	turn_line_init(&file->waiting, &file->server->turns, file->uid);
	file->info = *info;
	file->info.fh = (uintptr_t)file;
	file->info.direct_io = 1;
	file->info.nonseekable = 1;
	LIST_INSERT_HEAD(&file->server->files, file, link);
	if (file_is_watched(file))
		LIST_INSERT_HEAD(&file->server->watched_files, file, watched_link);

	call = file_call(req, &file->info, &kind, NULL, 0);
	if (call)
		file_submit(call);
	else
		file_destroy(file);
}

/* Returns false if it has answered with an error, and the count is not wanted. */
static bool transfer_end(struct call *call, int result, unsigned events)
{
	/* An edge-triggered poller now waits for news, even if the file is ready again already. */
	if (result < 0)
		call->file->told_events &= ~events;
	if (result >= 0 || call->request.done_bytes > 0)
		return true;
	fuse_reply_err(call->req, -result);
	return false;
}

static int read_attempt(struct call *call)
{
	return call->file->node->ops->read(call->file->state, &call->request);
}

static void read_reply(struct call *call, int result)
{
	if (transfer_end(call, result, POLL_READABLE))
		fuse_reply_buf(call->req, call->request.data, call->request.done_bytes);
}

void file_read(fuse_req_t req, size_t bytes, off_t offset, struct fuse_file_info *info)
{
	static const struct call_kind kind = { read_attempt, read_reply, true, true };
	struct call *call = file_call(req, info, &kind, NULL, bytes);

	if (call)
		file_submit(call);
}

static int write_attempt(struct call *call)
{
	return call->file->node->ops->write(call->file->state, &call->request);
}

static void write_reply(struct call *call, int result)
{
	if (transfer_end(call, result, POLL_WRITABLE))
		fuse_reply_write(call->req, call->request.done_bytes);
}

void file_write(fuse_req_t req, const char *data, size_t bytes, off_t offset,
		struct fuse_file_info *info)
{
	static const struct call_kind kind = { write_attempt, write_reply, true, true };
	struct call *call = file_call(req, info, &kind, data, bytes);

	if (call)
		file_submit(call);
}

static int ioctl_attempt(struct call *call)
{
	return call->ioctl->handle(call->file->state, &call->request);
}

static void ioctl_reply(struct call *call, int result)
{
	if (result < 0)
		fuse_reply_err(call->req, -result);
	else
		fuse_reply_ioctl(call->req, result, call->data,
				 MIN(call->out_bytes, call->request.bytes));
}

void file_ioctl(fuse_req_t req, int signed_number, void *address, struct fuse_file_info *info,
		unsigned flags, const void *in, size_t in_bytes, size_t out_bytes)
{
	static const struct call_kind order = { ioctl_attempt, ioctl_reply };
	static const struct call_kind query = { ioctl_attempt, ioctl_reply, .is_local = true };
	const unsigned number = (unsigned)signed_number;
	const struct ioctl *ioctl = file_of(info)->node->ops->ioctl_find(number);
	const bool is_32_bit = flags & FUSE_IOCTL_COMPAT;
	struct argument argument;
	struct call *call;

	if (!ioctl ||
	    argument_locate(ioctl, number, address, is_32_bit, in, in_bytes, &argument) < 0) {
		fuse_reply_err(req, EINVAL);
		return;
	}
	/* CUSE sends only the address at first, and comes again with the bytes it is asked for. */
	if (in_bytes != argument.in_bytes || out_bytes != argument.out_bytes) {
		if (flags & FUSE_IOCTL_UNRESTRICTED)
			fuse_reply_ioctl_retry(req, argument.in, argument.in_count, argument.out,
					       argument.out_count);
		else
			fuse_reply_err(req, EINVAL);
		return;
	}
	call = file_call(req, info,
			 ioctl->is_local || (in_bytes == 0 && out_bytes > 0) ? &query : &order,
			 NULL, MAX(in_bytes, out_bytes));
	if (!call)
		return;
	call->ioctl = ioctl;
	call->out_bytes = out_bytes;
	call->request.number = number;
	call->request.value = (uintptr_t)address;
	call->request.pointee = call->data + argument.own_bytes;
	call->request.is_32_bit = is_32_bit;
	if (in_bytes > 0)
		memcpy(call->data, in, in_bytes);
	file_submit(call);
}

void file_poll(fuse_req_t req, struct fuse_file_info *info, struct fuse_pollhandle *handle)
{
	struct file *file = file_of(info);
	const unsigned asked = (info->poll_events & POLL_READABLE ? POLLIN : 0) |
			       (info->poll_events & POLL_WRITABLE ? POLLOUT : 0);
	const unsigned ready = file_ready_events(file, asked);

	if (handle) {
		if (!file_is_watched(file))
			LIST_INSERT_HEAD(&file->server->watched_files, file, watched_link);
		if (file->pollers)
			fuse_pollhandle_destroy(file->pollers);
		file->pollers = handle;
	}
	file->polled_events |= asked;
	/* Other pollers of the file may still be asleep, so only a notice can add to what is told.
	 */
	file->told_events &= ready;
	fuse_reply_poll(req, ready);
	file_notify(file);
}

void files_hear_empty_writes(struct server *server)
{
	struct file *file;

	if (!probe_has_news(server->probe))
		return;
	LIST_FOREACH(file, &server->files, link) {
		uint64_t count;

		if (!file->state || !file->node->ops->write_empty)
			continue;
		count = probe_count(server->probe, file->node->number, file->info.fh);
		if (count > file->empty_writes) {
			file->node->ops->write_empty(file->state, count - file->empty_writes);
			file->empty_writes = count;
			server->is_unsettled = true;
		}
	}
}

void files_notify(struct server *server)
{
	struct file *file;

	LIST_FOREACH(file, &server->watched_files, watched_link)
		file_notify(file);
}

static int drain_attempt(struct call *call)
{
	return call->file->node->ops->drain(call->file->state, &call->request);
}

static int flush_attempt(struct call *call)
{
	const struct file *file = call->file;

	if (!call->request.is_retry &&
	    !file->close_is_last(call->req, file->opener, call->request.value))
		return 0;
	return drain_attempt(call);
}

/* A close that a signal cut short has still closed. */
static void drain_reply(struct call *call, int result)
{
	fuse_reply_err(call->req, 0);
	call->file->is_cut_short |= result == -EINTR;
}

void file_flush(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info,
		close_is_last_fn *is_last)
{
	static const struct call_kind kind = { flush_attempt, drain_reply, false };
	struct call *call = file_call(req, info, &kind, NULL, 0);

	if (!call)
		return;
	call->file->close_is_last = is_last;
	call->request.value = inode;
	file_submit(call);
}

static int release_attempt(struct call *call)
{
	return call->file->is_cut_short ? 0 : drain_attempt(call);
}

static void release_reply(struct call *call, int result)
{
	file_destroy(call->file);
	fuse_reply_err(call->req, 0);
}

void file_release(fuse_req_t req, struct fuse_file_info *info)
{
	static const struct call_kind kind = { release_attempt, release_reply, false };
	struct call *call = file_call(req, info, &kind, NULL, 0);

	if (call)
		file_submit(call);
	else
		file_destroy(file_of(info));
}

bool files_are_draining(const struct server *server)
{
	const struct call *call;

	if (turns_are_waiting(&server->turns))
		return true;
	TAILQ_FOREACH(call, &server->parked, link)
		if (call->kind->attempt == flush_attempt || call->kind->attempt == release_attempt)
			return true;
	return false;
}

void files_close(struct server *server)
{
	for (struct file *next = LIST_FIRST(&server->files), *file; (file = next);) {
		next = LIST_NEXT(file, link);
		file_destroy(file);
	}
}
