/* Forks a keeper, which sleeps until the daemon says so or is gone. */
#include "keeper.h"

#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "log.h"
#include "util.h"

#define LINE_FD (STDERR_FILENO + 1)

static bool byte_send(int fd)
{
	return send(fd, "", 1, MSG_NOSIGNAL) == 1;
}

static bool byte_receive(int fd, int flags)
{
	char byte;

	return TEMP_FAILURE_RETRY(recv(fd, &byte, 1, flags)) == 1;
}

/* A dying daemon may close the line before its devices. Only its pidfd says that all are shut. */
static void daemon_await(pid_t daemon)
{
	struct pollfd ends[] = { { (int)syscall(SYS_pidfd_open, daemon, 0), POLLIN },
				 { LINE_FD, POLLIN } };

	if (getppid() != daemon)
		return;
	TEMP_FAILURE_RETRY(poll(ends, ARRAY_SIZE(ends), -1));
	if (!byte_receive(LINE_FD, MSG_DONTWAIT) && ends[0].fd >= 0)
		TEMP_FAILURE_RETRY(poll(ends, 1, -1));
}

static _Noreturn void keeper_run(const struct keeper *keeper, pid_t daemon, int fd)
{
	/* What is sent to the daemon's name or process group is not meant for its keeper. */
	prctl(PR_SET_NAME, "boomer-keeper");
	setsid();
	dup2(fd, LINE_FD);
	closefrom(LINE_FD + 1);

	if (keeper->serve)
		keeper->serve(LINE_FD);
	else
		daemon_await(daemon);
	keeper->undo(keeper->context);
	byte_send(LINE_FD);
	_exit(0);
}

static int keeper_fork(struct keeper *keeper)
{
	const pid_t daemon = getpid();
	sigset_t every_signal, old_mask;
	int line[2], error;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, line) < 0)
		return log_failure(errno, "cannot make a socket pair: %m");
	/* systemd signals every process of a service, to stop it and when its watchdog bites. */
	sigfillset(&every_signal);
	pthread_sigmask(SIG_SETMASK, &every_signal, &old_mask);
	keeper->pid = fork();
	error = errno;
	if (keeper->pid == 0) {
		close(line[0]);
		keeper_run(keeper, daemon, line[1]);
	}
	pthread_sigmask(SIG_SETMASK, &old_mask, NULL);
	close(line[1]);
	keeper->fd = line[0];
	if (keeper->pid > 0)
		return 0;
	close(line[0]);
	return log_failure(error, "cannot start a process: %s; raise the limit on processes",
			   strerror(error));
}

int keeper_start(struct keeper *keeper, void (*undo)(const void *context), const void *context)
{
	*keeper = (struct keeper){ .undo = undo, .context = context };
	return keeper_fork(keeper);
}

int keeper_start_serving(struct keeper *keeper, void (*serve)(int line_fd),
			 void (*undo)(const void *context))
{
	*keeper = (struct keeper){ .serve = serve, .undo = undo };
	return keeper_fork(keeper);
}

void keeper_finish(struct keeper *keeper)
{
	if (keeper->pid <= 0)
		return;
	/* If the keeper was killed, the daemon may still have the right to do it. */
	if (!byte_send(keeper->fd) || !byte_receive(keeper->fd, 0))
		keeper->undo(keeper->context);
	close(keeper->fd);
	TEMP_FAILURE_RETRY(waitpid(keeper->pid, NULL, 0));
	keeper->pid = 0;
}
