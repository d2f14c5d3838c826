/*
 * All that a personality sees of the kernel: requests on an open node. Event thread.
 *
 * A handler never waits. It returns 0 (for an ioctl, any result that is not negative), a negative
 * errno, or one of the two codes below. After those the daemon parks the request and calls the
 * handler again, with the same request, whenever something may have changed.
 */
#ifndef BOOMER_REQUEST_H
#define BOOMER_REQUEST_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

enum {
	/* Sound is moving, and the request with it. A signal leaves it a moment to finish. */
	REQUEST_LATER = -10000,
	/* The wait may be long. A signal ends it at once. */
	REQUEST_BLOCKED = -10001,
};

struct device;

struct request {
	pid_t thread_id; /* 0 on a close, or from another pid namespace */
	uid_t uid;
	int flags; /* open, read and write: the file's O_* flags as they are now */

	unsigned number; /* ioctl */
	void *data;      /* what is read or written, or an ioctl's argument, aligned for any type */
	size_t bytes;
	/* Moved so far by a read or write. If it then fails, the caller gets this count instead. */
	size_t done_bytes;

	bool is_retry;
	uint64_t mark; /* the handler's own, kept between tries */
};

/* The daemon fetches and returns the argument, by the size and direction within the number. */
struct ioctl {
	unsigned number;
	int (*handle)(void *file, struct request *request);
	size_t out_bytes; /* for old numbers, such as FIONREAD, that do not tell */
};

struct node_ops {
	int (*open)(struct device *device, struct request *request, void **file);
	int (*read)(void *file, struct request *request);
	int (*write)(void *file, struct request *request);
	/* Returns all the POLL* bits that hold. `events` are those a program is asking about now.
	 */
	unsigned (*poll)(void *file, unsigned events);
	/* NULL for a number that the node does not know. */
	const struct ioctl *(*ioctl_find)(unsigned number);
	/* The last close waits for this. */
	int (*drain)(void *file, struct request *request);
	void (*close)(void *file);
};

#endif
