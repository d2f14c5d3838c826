/*
 * An open node, and the system calls on it. Both transports end here, so a program gets the same
 * answers from either. Event thread.
 */
#ifndef DAEMON_FUSE_FILE_H
#define DAEMON_FUSE_FILE_H

#include <fuse_lowlevel.h>

#include "call.h"
#include "node.h"

/* All open files, and their calls. */
struct files {
	struct calls calls;
	LIST_HEAD(, file) all;
	LIST_HEAD(, file) watched; /* those with pollers, or a personality that settles */
	unsigned last_id;
	struct fair_queue queue;
	struct event *next_round; /* pending while the queue has calls */
	struct probe *probe;      /* or NULL */
	struct event *probe_watch;
};

/* What a transport knows of an open. */
struct opening {
	const struct nodes *nodes;
	const struct node *node;
	pid_t thread_id; /* for which it is opened; 0 if that is unknown */
	int (*answer)(fuse_req_t req, const struct fuse_file_info *info); /* as fuse_reply_open() */
};

/* Each answers the request, now or later. */
void file_open(struct files *files, fuse_req_t req, const struct opening *opening,
	       struct fuse_file_info *info);
void file_read(fuse_req_t req, size_t bytes, off_t offset, struct fuse_file_info *info);
void file_write(fuse_req_t req, const char *data, size_t bytes, off_t offset,
		struct fuse_file_info *info);
void file_ioctl(fuse_req_t req, int signed_number, void *address, struct fuse_file_info *info,
		unsigned flags, const void *in, size_t in_bytes, size_t out_bytes);
void file_poll(fuse_req_t req, struct fuse_file_info *info, struct fuse_pollhandle *handle);
/* Drains if `is_last` says that this close is the last, and leaves the file open. */
typedef bool close_is_last_fn(fuse_req_t req, pid_t opener, fuse_ino_t inode);
void file_flush(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info,
		close_is_last_fn *is_last);
void file_release(fuse_req_t req, struct fuse_file_info *info);

/* Call files_fini() whatever it returns. */
int files_init(struct files *files, struct core *core, struct event_base *events);
void files_fini(struct files *files);
/* Starts watching for zero-length writes, or logs why they cannot be seen. */
int files_start_probe(struct files *files, bool has_cuse);

/* Tries the queued calls for a short while. The event loop comes back for the rest. */
void files_serve(struct files *files);
/* Retries parked calls and wakes pollers, after anything that may have let one go on. */
void files_settle(struct files *files);
bool files_are_draining(const struct files *files);
/* Each file's opener and its latest caller, with repeats. Returns how many. */
size_t files_list_users(const struct files *files, pid_t *thread_ids, size_t max_count);
void files_close(struct files *files);

#endif
