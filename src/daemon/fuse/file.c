/* Turns each system call on a node into a call for its personality, and the result into a reply. */
#include "file.h"

#include <errno.h>
#include <event2/event.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/boomer.h>
#include <unistd.h>

#include "argument.h"
#include "personality/session/access.h"
#include "personality/session/default.h"
#include "probe.h"
#include "util/log.h"
#include "util/proc.h"

#define POLL_READABLE (POLLIN | POLLRDNORM)
#define POLL_WRITABLE (POLLOUT | POLLWRNORM)

/* A round ends at either, so that new calls, ticks and signals get a look. */
#define ROUND_CALLS 64U
#define ROUND_NS    (500 * NS_PER_US)

struct file {
	LIST_ENTRY(file) link, watched_link;
	struct files *files;
	unsigned id; /* for the debug log */
	const struct node *node;
	struct fuse_file_info info;
	int (*answer_open)(fuse_req_t req, const struct fuse_file_info *info);
	struct file_queue waiting;
	struct call_list parked;
	pid_t opener;
	uid_t uid;
	struct claim claim;
	bool holds_access;
	bool is_admitted; /* the user's sound server was sought, and the personality has the open */
	void *state;      /* the personality's; NULL until the open has succeeded */
	/* A signal ended the drain of a close, and nobody has used the file since. */
	bool is_cut_short;
	bool is_closing;
	close_is_last_fn *close_is_last;
	uint64_t empty_writes;
	pid_t caller; /* the thread that used it last */

	/* One handle wakes all pollers. It is kept, since epoll asks again only once woken. */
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
	struct call *call = call_create(&file->files->calls, req, kind, data, bytes);

	if (call) {
		call->file = file;
		call->file_id = file->id;
		call->file_parked = &file->parked;
		call->request.flags = info->flags;
		call->owner = file->uid;
		file->caller = call->request.thread_id;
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
	const struct node_ops *ops = file->node->ops;
	struct calls *calls = &file->files->calls;
	struct request wait = { 0 };
	unsigned ready;

	if (file->state && ops->settle && ops->settle(file->state))
		core_watch_ticks(calls->core, 0);
	if (!file->pollers)
		return;
	ready = file_ready_events(file, 0) & file->polled_events;
	if (ready & ~file->told_events)
		fuse_lowlevel_notify_poll(file->pollers);
	file->told_events = ready;
	if ((file->polled_events & ~ready) == POLLOUT && ops->forecast)
		ops->forecast(file->state, &wait);
	if (ready != file->polled_events)
		core_watch_ticks(calls->core, calls_plan_retry_ns(calls, &wait));
}

static void file_enqueue(struct call *call)
{
	fair_queue_add(&call->file->files->queue, &call->file->waiting, call);
}

/* For any call but the release. It shows that someone still holds the file, and wants its sound. */
static void file_submit(struct call *call)
{
	call->file->is_cut_short = false;
	file_enqueue(call);
}

/* Failing a parked open or release calls this again, and is_closing ends that recursion. */
static void file_destroy(struct file *file)
{
	if (file->is_closing)
		return;
	file->is_closing = true;
	calls_fail(&file->parked, -ENODEV);
	for (struct call *call; (call = file_queue_take(&file->files->queue, &file->waiting));)
		call_finish(call, -ENODEV);
	claim_release(&file->claim, file->uid);
	if (file->state)
		file->node->ops->close(file->state);
	if (file->holds_access)
		access_release(file->node->device, file->uid);
	if (file->node->ops->write_empty)
		probe_unwatch(file->files->probe, file->node->number, file->info.fh);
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

static bool opener_is_trusted(const struct call *call)
{
	const struct fuse_ctx *opener = fuse_req_ctx(call->req);
	const gid_t group = call->file->node->group;

	return opener->uid == 0 || opener->uid == geteuid() || opener->gid == group ||
	       process_is_in_group(opener->pid, group);
}

static int open_prepare(struct call *call)
{
	struct file *file = call->file;
	int error = file_claim(file, false);

	if (!error)
		error = access_hold(file->node->device, file->uid, opener_is_trusted(call));
	file->holds_access = !error;
	file->opener = process_of_thread(call->request.thread_id);
	log_debug("file %u: is %s, for pid %d, uid %u, with flags %#o", file->id, file->node->name,
		  file->opener, file->uid, (unsigned)call->request.flags);
	call->request.is_on_default_node = file->node->is_default;
	if (error || !file->node->ops->write_empty)
		return error;
	return probe_watch(call->file->files->probe, file->node->number, file->info.fh);
}

static int open_attempt(struct call *call)
{
	struct file *file = call->file;
	const struct node *node = file->node;
	int result = call->request.is_retry ? 0 : open_prepare(call), error;
	struct device *device;

	if (result)
		return result;
	if (!file->is_admitted && access_is_pending(node->device, file->uid))
		return REQUEST_PATIENT;
	call->request.is_retry = file->is_admitted;
	file->is_admitted = true;
	device = node->is_default ? default_device(node->device, file->uid)
				  : access_device(node->device, file->uid);
	result = node->ops->open(device, &call->request, &file->state);
	error = file_claim(file, result == REQUEST_BLOCKED);
	return error ? error : result;
}

static void open_reply(struct call *call, int result)
{
	if (result < 0)
		fuse_reply_err(call->req, -result);
	/* No release follows an open that failed, or whose caller has gone. */
	if (result < 0 || call->file->answer_open(call->req, &call->file->info) < 0)
		file_destroy(call->file);
}

static bool open_is_as_mixer(const struct fuse_file_info *info)
{
	return (info->flags & BOOMER_OPEN_AS_MIXER) == BOOMER_OPEN_AS_MIXER;
}

void file_open(struct files *files, fuse_req_t req, const struct opening *opening,
	       struct fuse_file_info *info)
{
	static const struct call_kind kind = { "open", open_attempt, open_reply, false };
	struct file *file = calloc(1, sizeof(*file));
	struct call *call;

	if (!file) {
		fuse_reply_err(req, ENOMEM);
		return;
	}
	file->files = files;
	file->id = ++files->last_id;
	TAILQ_INIT(&file->parked);
	file->node = open_is_as_mixer(info) ? nodes_find_mixer(opening->nodes) : opening->node;
	file->answer_open = opening->answer;
	file->uid = fuse_req_ctx(req)->uid;
	file_queue_init(&file->waiting, &file->files->queue, file->uid);
	file->info = *info;
	file->info.fh = (uintptr_t)file;
	file->info.direct_io = 1;
	file->info.nonseekable = 1;
	LIST_INSERT_HEAD(&file->files->all, file, link);
	if (file_is_watched(file))
		LIST_INSERT_HEAD(&file->files->watched, file, watched_link);

	call = file_call(req, &file->info, &kind, NULL, 0);
	if (!call) {
		file_destroy(file);
		return;
	}
	call->request.thread_id = opening->thread_id;
	file_submit(call);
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
	static const struct call_kind kind = { "read", read_attempt, read_reply, true, true };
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
	static const struct call_kind kind = { "write", write_attempt, write_reply,
					       true,    true,          DETACH_WRITE };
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
	static const struct call_kind command = { "ioctl", ioctl_attempt, ioctl_reply,
						  .detach = DETACH_DRAIN };
	static const struct call_kind query = { "ioctl", ioctl_attempt, ioctl_reply,
						.affects_only_own_file = true };
	const unsigned number = (unsigned)signed_number;
	const struct ioctl *ioctl = file_of(info)->node->ops->ioctl_find(number);
	const bool is_32_bit = flags & FUSE_IOCTL_COMPAT;
	struct argument argument;
	struct call *call;

	if (!ioctl ||
	    argument_locate(ioctl, number, address, is_32_bit, in, in_bytes, &argument) < 0) {
		log_debug("file %u: ioctl %#x is %s", file_of(info)->id, number,
			  ioctl ? "given a null pointer" : "unknown");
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
			 ioctl->affects_only_own_file || (in_bytes == 0 && out_bytes > 0)
				 ? &query
				 : &command,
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
			LIST_INSERT_HEAD(&file->files->watched, file, watched_link);
		if (file->pollers)
			fuse_pollhandle_destroy(file->pollers);
		file->pollers = handle;
	}
	file->caller = fuse_req_ctx(req)->pid;
	file->polled_events |= asked;
	/* Other pollers may still be asleep, so only a notification adds to what is told. */
	file->told_events &= ready;
	log_debug("file %u: poll for %#x: %#x", file->id, asked, ready);
	fuse_reply_poll(req, ready);
	file_notify(file);
}

/* The probe sees them before the kernel queues the next request, so they stay in order. */
static void empty_writes_pass(struct files *files)
{
	struct file *file;

	if (!probe_has_news(files->probe))
		return;
	LIST_FOREACH(file, &files->all, link) {
		uint64_t count;

		if (!file->state || !file->node->ops->write_empty)
			continue;
		count = probe_count(files->probe, file->node->number, file->info.fh);
		if (count > file->empty_writes) {
			file->node->ops->write_empty(file->state, count - file->empty_writes);
			file->empty_writes = count;
			files->calls.is_unsettled = true;
		}
	}
}

void files_settle(struct files *files)
{
	struct file *file;

	core_unwatch_ticks(files->calls.core);
	calls_retry(&files->calls);
	LIST_FOREACH(file, &files->watched, watched_link)
		file_notify(file);
}

/* Files are settled once for the round, since after each call that would be quadratic. */
void files_serve(struct files *files)
{
	const int64_t end_ns = monotonic_ns() + ROUND_NS;
	struct call *call;

	empty_writes_pass(files);
	for (unsigned left = ROUND_CALLS; left > 0 && (call = fair_queue_take(&files->queue));
	     left--) {
		struct file *file = call->file;

		call_submit(call);
		/* A call that may have destroyed its file always leaves the calls unsettled. */
		if (!files->calls.is_unsettled)
			file_notify(file);
		if (monotonic_ns() >= end_ns)
			break;
	}
	if (files->calls.is_unsettled)
		files_settle(files);
	if (!fair_queue_is_empty(&files->queue))
		evtimer_add(files->next_round, &(struct timeval){ 0 });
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
	static const struct call_kind kind = { "close", flush_attempt, drain_reply, false };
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
	if (call->req)
		fuse_reply_err(call->req, 0);
}

void file_release(fuse_req_t req, struct fuse_file_info *info)
{
	static const struct call_kind kind = { "last close", release_attempt, release_reply,
					       .detach = DETACH_CLOSE };
	struct call *call = file_call(req, info, &kind, NULL, 0);

	if (call)
		file_enqueue(call);
	else
		file_destroy(file_of(info));
}

bool files_are_draining(const struct files *files)
{
	const struct call *call;

	if (!fair_queue_is_empty(&files->queue))
		return true;
	TAILQ_FOREACH(call, &files->calls.parked, link)
		if (call->kind->attempt == flush_attempt || call->kind->attempt == release_attempt)
			return true;
	return false;
}

size_t files_list_users(const struct files *files, pid_t *thread_ids, size_t max_count)
{
	const struct file *file;
	size_t count = 0;

	LIST_FOREACH(file, &files->all, link) {
		if (count + 2 > max_count)
			break;
		thread_ids[count++] = file->opener;
		thread_ids[count++] = file->caller;
	}
	return count;
}

void files_close(struct files *files)
{
	for (struct file *next = LIST_FIRST(&files->all), *file; (file = next);) {
		next = LIST_NEXT(file, link);
		file_destroy(file);
	}
}

static void round_is_due(evutil_socket_t fd, short events, void *files)
{
	files_serve(files);
}

static void settling_is_due(evutil_socket_t fd, short events, void *files)
{
	files_settle(files);
}

int files_init(struct files *files, struct core *core, struct event_base *events)
{
	files->calls = (struct calls){ core, events, evtimer_new(events, settling_is_due, files) };
	TAILQ_INIT(&files->calls.parked);
	fair_queue_init(&files->queue);
	files->next_round = evtimer_new(events, round_is_due, files);
	return files->calls.settle && files->next_round ? 0 : log_out_of_memory();
}

void files_fini(struct files *files)
{
	struct event *const events[] = { files->calls.settle, files->next_round,
					 files->probe_watch };

	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		if (events[i])
			event_free(events[i]);
	probe_destroy(files->probe);
}

int files_start_probe(struct files *files, bool has_cuse)
{
	const char *reason = "the nodes are in a folder";

	files->probe = has_cuse ? probe_create(&reason) : NULL;
	if (!files->probe) {
		log_info(
			"%s, so zero-length writes go unseen; Sun programs can mark an end of file "
			"with AUDIO_WRITE_EOF instead",
			reason);
		return 0;
	}
	files->probe_watch = event_new(files->calls.events, probe_fd(files->probe),
				       EV_READ | EV_PERSIST, round_is_due, files);
	return files->probe_watch && event_add(files->probe_watch, NULL) == 0 ? 0
									      : log_out_of_memory();
}
