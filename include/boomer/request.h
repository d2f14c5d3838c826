/*
 * All that a personality sees of the kernel: requests on an open node. Event thread.
 *
 * A handler never waits. It returns 0 (for an ioctl, any result that is not negative), a negative
 * errno, or one of the codes below. After those the daemon parks the request and calls the
 * handler again, with the same request, whenever something may have changed.
 */
#ifndef BOOMER_REQUEST_H
#define BOOMER_REQUEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

enum {
	/*
	 * It waits for sound that is moving. After a signal it gets 35 ms more, again and again
	 * until it has moved something, and EINTR after 3.5 s.
	 */
	REQUEST_LATER = -10000,
	/* The wait may be long. A signal ends it at once. Of the ioctls, only a drain returns it.
	 */
	REQUEST_BLOCKED = -10001,
	/* Programs expect no EINTR of this wait, so after a signal it gets 2 s more. */
	REQUEST_PATIENT = -10002,
};

static inline bool request_waits(int result)
{
	return result == REQUEST_LATER || result == REQUEST_BLOCKED || result == REQUEST_PATIENT;
}

struct device;

struct request {
	pid_t thread_id; /* 0 on a close, or from another pid namespace */
	uid_t uid;
	int flags; /* open, read and write: the file's O_* flags as they are now */

	bool is_on_default_node; /* open: the device is only the caller's default of the moment */

	unsigned number; /* ioctl */
	void *data;      /* what is read or written, or an ioctl's argument, aligned for any type */
	size_t bytes;    /* an ioctl's handler may lower it, to return less */
	uintptr_t value; /* an ioctl's argument, where it is no pointer */
	void *pointee;   /* what the argument points to, for a row with pointee_bytes */
	bool is_32_bit;
	/* Moved so far by a read or write. If it then fails, the caller gets this count instead. */
	size_t done_bytes;

	bool is_retry;
	bool is_signalled; /* it ends soon, so it should move whatever it can */
	uint64_t mark;     /* the handler's own, kept between tries */
	/*
	 * A handler that waits may say when it expects to finish, and how late its retry may come.
	 * Without slack it is tried at every tick.
	 */
	int64_t due_in_ns, slack_ns;
	/* If its first try sets this, and it is still blocked that much later, it gets EAGAIN. */
	int64_t timeout_ns;
};

/* The daemon fetches and returns the argument, by the size and direction within the number. */
struct ioctl {
	unsigned number;
	int (*handle)(void *file, struct request *request);
	/* Either overrides the sizes that are encoded in the number. */
	unsigned out_bytes, in_bytes;
	/* For an argument that ends with a pointer. What that points to goes both ways too. */
	uint16_t pointee_bytes, bytes_32_bit;
	bool affects_only_own_file; /* though it takes an argument */
};

struct node_ops {
	int (*open)(struct device *device, struct request *request, void **file);
	int (*read)(void *file, struct request *request);
	int (*write)(void *file, struct request *request);
	/*
	 * Returns all the POLL* bits that hold. `events` are those that a program asks about now.
	 */
	unsigned (*poll)(void *file, unsigned events);
	/* NULL for a number that the node does not know. */
	const struct ioctl *(*ioctl_find)(unsigned number);
	/* The last close waits for this. */
	int (*drain)(void *file, struct request *request);
	void (*close)(void *file);

	/* Optional. It is told of zero-length writes, in order, if the transport reports them. */
	void (*write_empty)(void *file, uint64_t count);
	/*
	 * Optional. Called whenever anything may have changed. Returns true to be called each tick.
	 */
	bool (*settle)(void *file);
	/* Optional. It fills in due_in_ns and slack_ns for a poll that waits for POLLOUT. */
	void (*forecast)(void *file, struct request *request);
};

/* Searches a list of tables that ends with NULL. Each table ends with a row of zeros. */
static inline const struct ioctl *ioctl_search(const struct ioctl *const *tables, unsigned number)
{
	for (; *tables; tables++)
		for (const struct ioctl *ioctl = *tables; ioctl->handle; ioctl++)
			if (ioctl->number == number)
				return ioctl;
	return NULL;
}

/* Most ioctls take or return one int. */
static inline int request_int(const struct request *request)
{
	return *(const int *)request->data;
}

static inline int request_return_int(struct request *request, int value)
{
	*(int *)request->data = value;
	return 0;
}

#endif
