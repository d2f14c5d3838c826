/*
 * One system call that the filter has stopped, and the ways into the process that made it. Its
 * thread waits until it is answered or continued. Any thread of the supervisor may do either.
 */
#ifndef TOOLS_RUN_FILTER_TRAP_H
#define TOOLS_RUN_FILTER_TRAP_H

#include <linux/seccomp.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>
#include <sys/types.h>

enum trap_kind {
	TRAP_OTHER,
	TRAP_MMAP,
	TRAP_IOCTL,
	TRAP_OPEN,
	TRAP_ACCESS,
	TRAP_STAT,
	TRAP_XATTR, /* as `ls -l` asks */
	TRAP_SIGACTION,
};

enum stat_layout {
	STAT_NATIVE,
	STAT_STATX,
	STAT_I386,
	STAT_I386_64,
};

struct trap {
	int listener_fd;
	uint64_t id;
	pid_t thread_id;
	struct seccomp_data raw;

	/* The call in words that are the same for every processor and for each of its variants. */
	enum trap_kind kind;
	int fd;         /* what it acts on, or the folder that its path starts from */
	uint64_t path;  /* an address, or 0 */
	uint64_t data;  /* the address of an ioctl's argument, or of the struct that a stat fills */
	uint64_t bytes; /* of a mapping */
	uint64_t handler; /* of a signal */
	int protection;
	int flags; /* of a mapping, an open or a handler; an ioctl's number; an access's mode */
	enum stat_layout layout;
};

/* Fills in the first four fields. It fails if the thread has been killed or signalled since. */
int trap_receive(int listener_fd, struct trap *trap);
/* Asks a kernel that can to wake either side on the processor that the other is leaving. */
void trap_hasten(int listener_fd);
bool trap_can_give_fd(int listener_fd);

/* The kernel makes the call after all. */
void trap_continue(const struct trap *trap);
/* The call returns that, or fails for a negative errno. */
void trap_answer(const struct trap *trap, int result);

/* Returns how much could be read, which may stop at the end of a page. */
size_t trap_read(const struct trap *trap, uint64_t address, void *data, size_t bytes);
int trap_write(const struct trap *trap, uint64_t address, const void *data, size_t bytes);

/* Returns a copy of a process's descriptor, or a negative errno. */
int descriptor_take(pid_t thread_id, int fd);
/* Of a process's descriptor. It asks no file system, which might be waiting in a trap itself. */
int descriptor_stat(pid_t thread_id, int fd, struct statx *facts);
/* Gives the process a copy of `own_fd`, in place of `their_fd` unless that is -1. Returns it. */
int trap_give_fd(const struct trap *trap, int own_fd, int their_fd, bool closes_on_exec);

/* False if /proc belongs to an outer pid namespace, where a thread's id is somebody else's. */
bool proc_has_own_pids(void);

#endif
