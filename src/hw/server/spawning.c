/* The steps that spawners and their workers have in common. spawning.h has the order. */
#include "spawning.h"

#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "user.h"
#include "util/log.h"

/* Below the mixer's and a server's. The spawner has one more, so that it can end any worker. */
#define WORKER_PRIORITY 4
/* A plugin that spins at real-time priority is killed, as under rtkit. */
#define SPIN_MAX_US      1000000
#define LOCKED_MAX_BYTES ((rlim_t)8 << 20)
/* A spawner that dies as soon as it starts must not keep a processor busy. */
#define RESPAWN_PAUSE_NS (100 * NS_PER_MS)

int spawner_prepare(bool is_narrowed)
{
	int error;

	/* A service manager signals every process at once, while the last sound still plays. */
	signal(SIGTERM, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	signal(SIGHUP, SIG_IGN);
	/* For workers to inherit. Where it is refused, the daemon has warned of its own. */
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ WORKER_PRIORITY + 1 });
	error = is_narrowed ? root_narrow() : 0;
	if (error)
		return log_failure(-error, "cannot give up privileges: %s; allow capset and prctl",
				   strerror(-error));
	return 0;
}

void spawner_keep(const char *name, void (*tell)(void))
{
	for (;; sleep_ns(RESPAWN_PAUSE_NS)) {
		const pid_t pid = fork();
		int status = 0;

		prctl(PR_SET_NAME, pid == 0 ? name : "boomer-keeper");
		if (pid == 0)
			return;
		if (pid < 0 || TEMP_FAILURE_RETRY(waitpid(pid, &status, 0)) < 0)
			_exit(EXIT_FAILURE);
		if (WIFEXITED(status))
			_exit(WEXITSTATUS(status));
		if (tell)
			tell();
		log_warning("the spawner was killed by signal %d, and is started again",
			    WTERMSIG(status));
	}
}

/*
 * The kernel reaps the workers. To reap one here is to spin until its last thread has left /proc,
 * and on one processor this process's priority keeps that thread from ever running.
 */
void spawner_disown_workers(void)
{
	sigaction(SIGCHLD, &(struct sigaction){ .sa_handler = SIG_DFL, .sa_flags = SA_NOCLDWAIT },
		  NULL);
}

bool worker_has_ended(pid_t pid)
{
	return waitpid(pid, NULL, WNOHANG) != 0;
}

static void limit_lower(unsigned resource, rlim_t value)
{
	struct rlimit limit = { 0 };

	getrlimit(resource, &limit);
	limit.rlim_cur = limit.rlim_max = MIN(limit.rlim_cur, value);
	setrlimit(resource, &limit);
}

void descriptors_silence(int last_kept_fd)
{
	const int null_fd = open("/dev/null", O_RDWR);

	for (int fd = 0; fd <= STDERR_FILENO; fd++)
		if (null_fd < 0 || dup2(null_fd, fd) < 0)
			close(fd);
	closefrom(last_kept_fd + 1);
}

void worker_prepare(int last_kept_fd)
{
	sigset_t no_signals;

	descriptors_silence(last_kept_fd);
	sched_setparam(0, &(struct sched_param){ WORKER_PRIORITY });
	limit_lower(RLIMIT_RTTIME, SPIN_MAX_US);
	/* A plugin may wait for a child of its own. */
	signal(SIGCHLD, SIG_DFL);
	sigemptyset(&no_signals);
	sigprocmask(SIG_SETMASK, &no_signals, NULL);
}

void worker_confine(void)
{
	limit_lower(RLIMIT_RTPRIO, WORKER_PRIORITY);
	limit_lower(RLIMIT_MEMLOCK, LOCKED_MAX_BYTES);
	/* PipeWire looks at a client's /proc folder before it lets it in. */
	prctl(PR_SET_DUMPABLE, 1);
}

/* A change of user would undo this. */
bool worker_tie(pid_t spawner_pid)
{
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	return getppid() == spawner_pid;
}
