/*
 * An open node, and the system calls on it. Both transports end here, so a program gets the same
 * answers from either. Event thread.
 */
#ifndef DAEMON_FILE_H
#define DAEMON_FILE_H

#include <fuse_lowlevel.h>

#include "server.h"

/* Each answers the request, now or later. */
void file_open(fuse_req_t req, const struct node *node, struct fuse_file_info *info);
void file_read(fuse_req_t req, size_t bytes, off_t offset, struct fuse_file_info *info);
void file_write(fuse_req_t req, const char *data, size_t bytes, off_t offset,
		struct fuse_file_info *info);
void file_ioctl(fuse_req_t req, int signed_number, void *address, struct fuse_file_info *info,
		unsigned flags, const void *in, size_t in_bytes, size_t out_bytes);
void file_poll(fuse_req_t req, struct fuse_file_info *info, struct fuse_pollhandle *handle);
/* Drains if this close is the last, and leaves the file open. The asking takes its turn too. */
typedef bool close_is_last_fn(fuse_req_t req, pid_t opener, fuse_ino_t inode);
void file_flush(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info,
		close_is_last_fn *is_last);
void file_release(fuse_req_t req, struct fuse_file_info *info);

/* Passes on the zero-length writes that the probe has seen. Call before serving what has come in.
 */
void files_hear_empty_writes(struct server *server);
/* Tries calls in their turn, for a short while. */
void files_serve(struct server *server);
/* Lets personalities settle, and wakes pollers. */
void files_notify(struct server *server);
bool files_are_draining(const struct server *server);
void files_close(struct server *server);

#endif
