/*
 * Serves trapped calls, reaps children and tells the front how the program has ended. Every trapped
 * call is answered, since its thread waits until then. The supervisor's main thread.
 */
#include "supervisor.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "folder.h"
#include "mapping.h"
#include "mirror.h"
#include "paths.h"
#include "restart.h"
#include "rules.h"
#include "util/util.h"

/* Where the two inherited descriptors are put, so that all others can be closed. */
enum {
	LISTENER_FD = STDERR_FILENO + 1,
	FRONT_FD,
	FIRST_FREE_FD
};

struct supervisor {
	pid_t program; /* 0 once it has been reaped */
	int status;
	int front_fd; /* -1 once the front has been told, or has gone */
	struct folder folder;
};

void outcome_send(int front_fd, int outcome)
{
	send(front_fd, &outcome, sizeof(outcome), MSG_NOSIGNAL);
}

static void descriptor_silence(int fd)
{
	const int null_fd = open("/dev/null", O_RDWR);

	if (null_fd < 0 || null_fd == fd)
		return;
	dup2(null_fd, fd);
	close(null_fd);
}

/*
 * It may outlive the program, so it holds no pipe that someone reads to its end, and no folder.
 * In a session of its own it survives the killing of the job, and can clear up after that. A
 * process group would not do: the program's end could then orphan the job's group, and the kernel
 * hangs up on such a group if it has a stopped member.
 */
static void surroundings_leave(int listener_fd, int front_fd)
{
	listener_fd = fcntl(listener_fd, F_DUPFD, FIRST_FREE_FD);
	front_fd = fcntl(front_fd, F_DUPFD, FIRST_FREE_FD);
	dup3(listener_fd, LISTENER_FD, O_CLOEXEC);
	dup3(front_fd, FRONT_FD, O_CLOEXEC);
	closefrom(FIRST_FREE_FD);
	descriptor_silence(STDIN_FILENO);
	descriptor_silence(STDOUT_FILENO);
	/* One of ours has that number if boomer-run was started without it. */
	if (fcntl(STDERR_FILENO, F_GETFD) != 0)
		descriptor_silence(STDERR_FILENO);
	setsid();
	(void)!chdir("/");
}

static void trap_serve(struct supervisor *supervisor)
{
	struct trap trap;

	if (trap_receive(LISTENER_FD, &trap) < 0)
		return;
	mappings_restore_nodes(&trap);
	rules_decode(&trap);
	switch (trap.kind) {
	case TRAP_MMAP:
		mapping_serve_mmap(&trap);
		break;
	case TRAP_IOCTL:
		mapping_serve_ioctl(&trap);
		break;
	case TRAP_OPEN:
	case TRAP_ACCESS:
	case TRAP_STAT:
	case TRAP_XATTR:
		paths_serve(&trap, &supervisor->folder);
		break;
	case TRAP_SIGACTION:
		restart_serve_sigaction(&trap);
		break;
	default:
		trap_continue(&trap);
	}
}

/* The threads that are traced report here too. */
static void children_reap(struct supervisor *supervisor)
{
	int status;

	for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG | __WALL)) > 0;) {
		if (WIFSTOPPED(status)) {
			restart_serve_stop(pid, status);
			continue;
		}
		folder_note_death(&supervisor->folder, pid);
		if (pid == supervisor->program) {
			supervisor->program = 0;
			supervisor->status = status;
		}
	}
}

/* The front goes without a word only if it is killed, which was meant for the program. */
static void front_serve(struct supervisor *supervisor)
{
	int number = SIGKILL;

	if (recv(FRONT_FD, &number, sizeof(number), 0) <= 0)
		supervisor->front_fd = -1;
	if (supervisor->program)
		kill(supervisor->program, number);
}

static void front_release(struct supervisor *supervisor)
{
	if (supervisor->front_fd < 0)
		return;
	descriptor_silence(STDERR_FILENO);
	outcome_send(supervisor->front_fd, supervisor->status);
	supervisor->front_fd = -1;
}

static bool filter_is_in_use(void)
{
	struct pollfd listener = { LISTENER_FD };

	return poll(&listener, 1, 0) == 0;
}

static int deaths_watch(void)
{
	sigset_t deaths;

	sigemptyset(&deaths);
	sigaddset(&deaths, SIGCHLD);
	return signalfd(-1, &deaths, SFD_CLOEXEC | SFD_NONBLOCK);
}

static void supervisor_step(struct supervisor *supervisor, int deaths_fd)
{
	struct pollfd fds[] = { { LISTENER_FD, POLLIN },
				{ deaths_fd, POLLIN },
				{ supervisor->front_fd, POLLIN },
				{ supervisor->folder.log_fd, POLLIN } };
	struct signalfd_siginfo death;

	poll(fds, ARRAY_SIZE(fds), mirrors_timeout_ms());
	if (fds[0].revents & POLLIN)
		trap_serve(supervisor);
	if (fds[1].revents && read(deaths_fd, &death, sizeof(death)) > 0)
		children_reap(supervisor);
	if (fds[2].revents)
		front_serve(supervisor);
	if (fds[3].revents)
		folder_relay_log(&supervisor->folder);
	if (mirrors_timeout_ms() == 0) {
		mappings_drop_closed();
		mirrors_update();
	}
}

void supervisor_run(pid_t program, int listener_fd, int front_fd)
{
	struct supervisor supervisor = { program, .front_fd = FRONT_FD };
	int deaths_fd;

	folder_init(&supervisor.folder);
	surroundings_leave(listener_fd, front_fd);
	trap_hasten(LISTENER_FD);
	deaths_fd = deaths_watch();
	while (supervisor.program || filter_is_in_use()) {
		if (!supervisor.program)
			front_release(&supervisor);
		supervisor_step(&supervisor, deaths_fd);
	}
	/* If nothing outlives the program, the front waits until its last sound has played. */
	mappings_drop_closed();
	mirrors_destroy();
	folder_fini(&supervisor.folder);
	front_release(&supervisor);
}
