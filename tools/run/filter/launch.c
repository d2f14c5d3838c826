/* Starts the supervisor and the program, and then is the front. launch.h has the processes. */
#include "launch.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../command.h"
#include "folder.h"
#include "rules.h"
#include "supervisor.h"
#include "util/log.h"

struct launch {
	char **command;
	bool traps_paths;
	/* As the program must find them. */
	sigset_t old_mask;
	struct sigaction old_child_action;
};

/* The program waits until the supervisor has the filter's descriptor, and closes its own copy. */
static void program_main(const struct launch *launch, int supervisor_fd)
{
	const int listener_fd = rules_install(launch->traps_paths);
	char go;

	if (send(supervisor_fd, &listener_fd, sizeof(listener_fd), MSG_NOSIGNAL) < 0 ||
	    recv(supervisor_fd, &go, sizeof(go), 0) <= 0)
		_exit(EXIT_OWN_FAILURE);
	sigaction(SIGCHLD, &launch->old_child_action, NULL);
	sigprocmask(SIG_SETMASK, &launch->old_mask, NULL);
	_exit(command_exec(launch->command));
}

/*
 * The descriptor is taken out of the program, as its nodes will be later. So a system that forbids
 * that is found out now, while boomer-run can still fall back to the library.
 */
static int listener_take(pid_t program, int program_fd)
{
	int their_fd = -ECHILD, fd;

	recv(program_fd, &their_fd, sizeof(their_fd), 0);
	fd = their_fd < 0 ? their_fd : descriptor_take(program, their_fd);
	if (fd >= 0 && !trap_can_give_fd(fd))
		return -ENOSYS;
	if (fd >= 0)
		send(program_fd, "", 1, MSG_NOSIGNAL);
	return fd;
}

static void supervisor_main(const struct launch *launch, int front_fd)
{
	int fds[2], listener_fd;
	sigset_t all;
	pid_t program;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	log_release();
	if (prctl(PR_SET_CHILD_SUBREAPER, 1) < 0 ||
	    socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, fds) < 0 ||
	    (program = fork()) < 0) {
		outcome_send(front_fd, -errno);
		return;
	}
	close(fds[program != 0]);
	if (program == 0)
		program_main(launch, fds[1]);
	listener_fd = listener_take(program, fds[0]);
	close(fds[0]);
	if (listener_fd >= 0) {
		supervisor_run(program, listener_fd, front_fd);
		return;
	}
	waitpid(program, NULL, 0);
	outcome_send(front_fd, listener_fd);
}

/*
 * What the kernel sends is mostly from the terminal, and has reached the program too. The
 * exceptions are an inherited alarm, and the hang-up that goes to a session's leader alone.
 */
static void signal_pass_on(int signal_fd, int supervisor_fd)
{
	struct signalfd_siginfo signal;

	if (read(signal_fd, &signal, sizeof(signal)) > 0 &&
	    (signal.ssi_code != SI_KERNEL || signal.ssi_signo == SIGALRM ||
	     (signal.ssi_signo == SIGHUP && getsid(0) == getpid())))
		send(supervisor_fd, &signal.ssi_signo, sizeof(int), MSG_NOSIGNAL);
}

/* Returns the program's wait status, or the negative errno for which it was not started. */
static int outcome_await(int signal_fd, int supervisor_fd)
{
	struct pollfd fds[] = { { signal_fd, POLLIN }, { supervisor_fd, POLLIN } };
	int outcome;

	while (poll(fds, ARRAY_SIZE(fds), -1) < 0 || !fds[1].revents)
		signal_pass_on(signal_fd, supervisor_fd);
	if (recv(supervisor_fd, &outcome, sizeof(outcome), 0) > 0)
		return outcome;
	log_line("error: ", "its supervising process has died; start the program again");
	return W_EXITCODE(EXIT_OWN_FAILURE, 0);
}

/*
 * Dies of the signal that the program died of. The first process of a pid namespace survives that,
 * and then exits with the status that a shell would report.
 */
static int death_repeat(int number)
{
	sigset_t one;

	setrlimit(RLIMIT_CORE, &(struct rlimit){ 0 });
	signal(number, SIG_DFL);
	sigemptyset(&one);
	sigaddset(&one, number);
	sigprocmask(SIG_UNBLOCK, &one, NULL);
	raise(number);
	return 128 + number;
}

static int refusal_explain(int error)
{
	const char *cause = strerror(error);

	if (error == EBUSY)
		cause = "another supervisor has one here, such as another boomer-run, or WSL with "
			"mirrored networking";
	else if (error == ENOSYS || error == EINVAL)
		cause = "it needs Linux 5.9";
	else if (error == EPERM)
		cause = "it needs the right to trace its own children, which Docker gives with "
			"--cap-add SYS_PTRACE";
	return log_failure(error, "cannot use a system call filter: %s", cause);
}

static int front_run(const struct launch *launch, const sigset_t *passed_on)
{
	int fds[2], signal_fd, outcome;
	pid_t supervisor;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, fds) < 0 ||
	    (supervisor = fork()) < 0)
		return -errno;
	close(fds[supervisor != 0]);
	if (supervisor == 0) {
		supervisor_main(launch, fds[1]);
		_exit(EXIT_SUCCESS);
	}
	signal_fd = signalfd(-1, passed_on, SFD_CLOEXEC | SFD_NONBLOCK);
	outcome = outcome_await(signal_fd, fds[0]);
	if (outcome < 0)
		waitpid(supervisor, NULL, 0);
	return outcome;
}

int launch_filtered(char **command)
{
	static const int numbers[] = { SIGHUP,  SIGINT,  SIGQUIT, SIGTERM,
				       SIGUSR1, SIGUSR2, SIGALRM, SIGWINCH };
	struct launch launch = { command, folder_may_be_needed() };
	sigset_t passed_on;
	int outcome;

	sigemptyset(&passed_on);
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		sigaddset(&passed_on, numbers[i]);
	sigprocmask(SIG_BLOCK, &passed_on, &launch.old_mask);
	sigaction(SIGCHLD, &(struct sigaction){ .sa_handler = SIG_DFL }, &launch.old_child_action);
	outcome = front_run(&launch, &passed_on);
	if (outcome >= 0)
		return WIFSIGNALED(outcome) ? death_repeat(WTERMSIG(outcome))
					    : WEXITSTATUS(outcome);
	sigaction(SIGCHLD, &launch.old_child_action, NULL);
	sigprocmask(SIG_SETMASK, &launch.old_mask, NULL);
	return refusal_explain(-outcome);
}
