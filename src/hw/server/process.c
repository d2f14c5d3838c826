/* Starts and stops helper programs. process.h has the contract. */
#include "process.h"

#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "packet.h"
#include "program.h"
#include "util/log.h"

int process_spawn(const char *const arguments[], int fd, pid_t *pid)
{
	char path[PATH_MAX];
	sigset_t no_signals;
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	int error;

	program_locate(arguments[0], path);
	posix_spawn_file_actions_init(&actions);
	if (fd >= 0)
		posix_spawn_file_actions_adddup2(&actions, fd, HELPER_FD);
	posix_spawn_file_actions_addclosefrom_np(&actions, HELPER_FD + (fd >= 0));
	/* Away from the starter's terminal, and from its Ctrl-C. */
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);
	sigemptyset(&no_signals);
	posix_spawnattr_setsigmask(&attributes, &no_signals);
	error = posix_spawn(pid, path, &actions, &attributes, (char *const *)arguments, environ);
	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&actions);
	if (error)
		return log_failure(error, "cannot run %s: %s; install it with boomerd", path,
				   strerror(error));
	return 0;
}

bool process_await(pid_t pid, int64_t wait_ns, int *status)
{
	const int64_t deadline_ns = monotonic_ns() + wait_ns;

	while (waitpid(pid, status, WNOHANG) == 0) {
		if (monotonic_ns() >= deadline_ns)
			return false;
		sleep_ns(NS_PER_MS);
	}
	return true;
}

int process_start(struct process *process, const char *const arguments[])
{
	int error, fds[2];

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, fds) < 0)
		return log_failure(errno, "cannot make a socket for %s: %m", arguments[0]);
	process->fd = fds[0];
	/* The kernel then tells the helper who the daemon has become. */
	setsockopt(fds[1], SOL_SOCKET, SO_PASSCRED, &(int){ 1 }, sizeof(int));
	error = process_spawn(arguments, fds[1], &process->pid);
	close(fds[1]);
	return error;
}

/* It ends when it sees the socket closed. Without root the daemon could not kill it. */
void process_stop(struct process *process)
{
	if (process->fd >= 0)
		close(process->fd);
	if (process->pid > 0)
		process_await(process->pid, PROCESS_STOP_WAIT_NS, NULL);
	*process = (struct process){ .fd = -1 };
}
