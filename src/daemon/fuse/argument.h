/* Where an ioctl's argument lies in the caller's memory, and which way each part of it goes. */
#ifndef DAEMON_FUSE_ARGUMENT_H
#define DAEMON_FUSE_ARGUMENT_H

#include <sys/uio.h>

#include "boomer/request.h"

/* The argument itself, and then what it points to. */
struct argument {
	struct iovec in[2], out[2];
	size_t in_count, out_count;
	size_t in_bytes, out_bytes;
	size_t own_bytes; /* of the first part */
};

/*
 * `fetched` is what the kernel has sent so far. A pointer is known only once that holds the first
 * part, so the answer may grow on the next try. Fails with -EINVAL for a null pointer in it.
 */
int argument_locate(const struct ioctl *ioctl, unsigned number, void *address, bool is_32_bit,
		    const void *fetched, size_t fetched_bytes, struct argument *argument);

#endif
