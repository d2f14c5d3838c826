/* Speaks seccomp's user notification. trap.h has the contract. */
#include "trap.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "util/proc.h"

/* Linux 6.6 and 6.9. */
#ifndef SECCOMP_IOCTL_NOTIF_SET_FLAGS
#define SECCOMP_IOCTL_NOTIF_SET_FLAGS      SECCOMP_IOW(4, __u64)
#define SECCOMP_USER_NOTIF_FD_SYNC_WAKE_UP 1UL
#endif
#ifndef PIDFD_THREAD
#define PIDFD_THREAD O_EXCL
#endif

int trap_receive(int listener_fd, struct trap *trap)
{
	struct seccomp_notif notice = { 0 };

	if (ioctl(listener_fd, SECCOMP_IOCTL_NOTIF_RECV, &notice) < 0)
		return -errno;
	*trap = (struct trap){ listener_fd, notice.id, (pid_t)notice.pid, notice.data };
	return 0;
}

void trap_hasten(int listener_fd)
{
	ioctl(listener_fd, SECCOMP_IOCTL_NOTIF_SET_FLAGS, SECCOMP_USER_NOTIF_FD_SYNC_WAKE_UP);
}

/* It asks about a trap that does not exist. A kernel that lacks the request says EINVAL instead. */
bool trap_can_give_fd(int listener_fd)
{
	return trap_give_fd(&(struct trap){ listener_fd }, listener_fd, -1, false) == -ENOENT;
}

void trap_continue(const struct trap *trap)
{
	struct seccomp_notif_resp answer = { trap->id, .flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE };

	ioctl(trap->listener_fd, SECCOMP_IOCTL_NOTIF_SEND, &answer);
}

void trap_answer(const struct trap *trap, int result)
{
	struct seccomp_notif_resp answer = { trap->id, result < 0 ? 0 : result,
					     result < 0 ? result : 0 };

	ioctl(trap->listener_fd, SECCOMP_IOCTL_NOTIF_SEND, &answer);
}

static struct iovec span_there(uint64_t address, size_t bytes)
{
	/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
	return (struct iovec){ (void *)(uintptr_t)address, bytes };
}

size_t trap_read(const struct trap *trap, uint64_t address, void *data, size_t bytes)
{
	const struct iovec here = { data, bytes }, there = span_there(address, bytes);
	const ssize_t read_bytes = process_vm_readv(trap->thread_id, &here, 1, &there, 1, 0);

	return read_bytes < 0 ? 0 : (size_t)read_bytes;
}

/* A thread that no longer waits has other uses for that memory, and its id may be another's. */
int trap_write(const struct trap *trap, uint64_t address, const void *data, size_t bytes)
{
	const struct iovec here = { (void *)data, bytes }, there = span_there(address, bytes);

	if (ioctl(trap->listener_fd, SECCOMP_IOCTL_NOTIF_ID_VALID, &trap->id) < 0 ||
	    process_vm_writev(trap->thread_id, &here, 1, &there, 1, 0) != (ssize_t)bytes)
		return -EFAULT;
	return 0;
}

bool proc_has_own_pids(void)
{
	static int verdict;

	if (!verdict) {
		char link[16] = "", own[16];

		snprintf(own, sizeof(own), "%d", getpid());
		verdict =
			readlink("/proc/self", link, sizeof(link) - 1) > 0 && strcmp(link, own) == 0
				? 1
				: -1;
	}
	return verdict > 0;
}

/* Before Linux 6.9 only a process's first thread has a pidfd. */
static int thread_open(pid_t thread_id)
{
	int fd = (int)syscall(SYS_pidfd_open, thread_id, PIDFD_THREAD);

	if (fd < 0)
		fd = (int)syscall(SYS_pidfd_open, thread_id, 0);
	if (fd < 0 && proc_has_own_pids())
		fd = (int)syscall(SYS_pidfd_open, process_of_thread(thread_id), 0);
	return fd < 0 ? -errno : fd;
}

int descriptor_take(pid_t thread_id, int fd)
{
	const int thread_fd = thread_open(thread_id);
	int taken;

	if (thread_fd < 0)
		return thread_fd;
	taken = (int)syscall(SYS_pidfd_getfd, thread_fd, fd, 0);
	taken = taken < 0 ? -errno : taken;
	close(thread_fd);
	return taken;
}

/* /proc is the better way, since closing a copy flushes the file. */
int descriptor_stat(pid_t thread_id, int fd, struct statx *facts)
{
	const int taken = proc_has_own_pids() ? -1 : descriptor_take(thread_id, fd);
	char path[48] = "";
	int error;

	if (proc_has_own_pids())
		snprintf(path, sizeof(path), "/proc/%d/fd/%d", thread_id, fd);
	error = statx(taken, path, AT_STATX_DONT_SYNC | AT_EMPTY_PATH, STATX_BASIC_STATS, facts) < 0
			? -errno
			: 0;
	if (taken >= 0)
		close(taken);
	return error;
}

int trap_give_fd(const struct trap *trap, int own_fd, int their_fd, bool closes_on_exec)
{
	struct seccomp_notif_addfd request = {
		.id = trap->id,
		.flags = their_fd < 0 ? 0 : (uint32_t)SECCOMP_ADDFD_FLAG_SETFD,
		.srcfd = (uint32_t)own_fd,
		.newfd = their_fd < 0 ? 0 : (uint32_t)their_fd,
		.newfd_flags = closes_on_exec ? O_CLOEXEC : 0,
	};
	const int fd = ioctl(trap->listener_fd, SECCOMP_IOCTL_NOTIF_ADDFD, &request);

	return fd < 0 ? -errno : fd;
}
