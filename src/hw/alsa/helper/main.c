/*
 * boomer-alsa: starts and ends the workers of one alsa: device, and ends with the daemon.
 *
 * This process may be root, so it never calls alsa-lib or reads what a worker wrote. It has one
 * thread, which makes a worker a plain fork. Without workers it does not wake.
 */
#include <fcntl.h>
#include <poll.h>
#include <pwd.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../protocol.h"
#include "boomer/log.h"
#include "pcm.h"
#include "user.h"
#include "worker.h"

#define EXIT_USAGE 2

/* Under the mixer's and a server's. This process has one more, so that it can end any worker. */
#define PRIORITY 4
/* A plugin that spins at that priority is killed, as under rtkit. */
#define SPIN_MAX_US      1000000
#define LOCKED_MAX_BYTES ((rlim_t)8 << 20)

#define USER_CHECK_MS 200
/* For a worker to close its PCM, and again for a killed one to go: until then, a card is busy. */
#define DEATH_WAIT_MS 150

struct post {
	pid_t pid; /* or 0 */
	unsigned serial;
	uid_t uid;
};

struct spawner {
	const char *pcm_name;
	bool changes_user;
	uid_t named_uid; /* 0 to follow whoever is logged in */
	uid_t daemon_uid;
	struct post posts[DIRECTION_COUNT];
};

static uid_t spawner_wanted_uid(const struct spawner *spawner)
{
	return spawner->named_uid ? spawner->named_uid : user_logged_in(spawner->daemon_uid);
}

static void notice_send(const struct spawner *spawner, enum direction direction,
			enum notice_kind kind, const char *user)
{
	struct notice notice = { direction, spawner->posts[direction].serial, kind };

	snprintf(notice.user, sizeof(notice.user), "%s", user);
	send(HELPER_FD, &notice, sizeof(notice), MSG_NOSIGNAL);
}

static void limit_lower(unsigned resource, rlim_t value)
{
	struct rlimit limit = { 0 };

	getrlimit(resource, &limit);
	limit.rlim_cur = limit.rlim_max = MIN(limit.rlim_cur, value);
	setrlimit(resource, &limit);
}

/* Plugins print on every attempt, and the daemon's log is no place for a user to write. */
static void descriptors_close(void)
{
	const int null_fd = open("/dev/null", O_RDWR);

	for (int fd = 0; fd <= STDERR_FILENO; fd++)
		if (dup2(null_fd, fd) < 0)
			close(fd);
	closefrom(STDERR_FILENO + 1);
}

/* `user` is NULL if there is none to be. */
static bool worker_assume(const struct spawner *spawner, const struct user *user,
			  enum direction direction, struct link *link)
{
	const int error = user ? user_become(user) : -ESRCH;

	if (error)
		return worker_fail(link,
				   "cannot become an ordinary user: %s; give boomerd one with "
				   "--user, and CAP_SETUID and CAP_SETGID",
				   strerror(-error));
	if (direction == DIRECTION_RECORD && !spawner->named_uid && !user_is_in_group("audio"))
		return worker_fail(link,
				   "%s is not in the audio group, whose members could listen; "
				   "add the user to it",
				   user->name);
	/* What was granted to the service is not the user's. */
	limit_lower(RLIMIT_RTPRIO, PRIORITY);
	limit_lower(RLIMIT_MEMLOCK, LOCKED_MAX_BYTES);
	/* PipeWire looks at a client's /proc folder before it lets it in. */
	prctl(PR_SET_DUMPABLE, 1);
	return true;
}

static void worker_main(const struct spawner *spawner, const struct user *user,
			const struct order *order, int link_fd, pid_t spawner_pid)
{
	struct link *link = mmap(NULL, link_bytes(&order->format), PROT_READ | PROT_WRITE,
				 MAP_SHARED, link_fd, 0);
	sigset_t no_signals;

	descriptors_close();
	sched_setparam(0, &(struct sched_param){ PRIORITY });
	limit_lower(RLIMIT_RTTIME, SPIN_MAX_US);
	sigemptyset(&no_signals);
	sigprocmask(SIG_SETMASK, &no_signals, NULL);
	if (link == MAP_FAILED ||
	    (spawner->changes_user && !worker_assume(spawner, user, order->direction, link)))
		return;
	/* Only now, because a change of user would undo it. */
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() == spawner_pid)
		worker_run(spawner->pcm_name, order, link);
}

static void post_fill(struct spawner *spawner, const struct order *order, int link_fd)
{
	struct post *post = &spawner->posts[order->direction];
	const pid_t spawner_pid = getpid();
	struct user user = { 0 };
	bool has_user;
	pid_t pid;

	post->serial = order->serial;
	post->uid = spawner->changes_user ? spawner_wanted_uid(spawner) : 0;
	has_user = user_find(post->uid, &user);
	pid = fork();
	if (pid == 0) {
		worker_main(spawner, has_user ? &user : NULL, order, link_fd, spawner_pid);
		_exit(EXIT_FAILURE);
	}
	post->pid = MAX(pid, 0);
	notice_send(spawner, order->direction, pid > 0 ? NOTICE_STARTED : NOTICE_ENDED, user.name);
}

static bool worker_end(pid_t pid, int signal)
{
	kill(pid, signal);
	for (int ms = 0; ms < DEATH_WAIT_MS; ms++, sleep_ns(NS_PER_MS))
		if (waitpid(pid, NULL, WNOHANG) != 0)
			return true;
	return false;
}

/* A worker that is stuck in the kernel is reaped later. */
static void post_empty(struct post *post)
{
	if (post->pid && !worker_end(post->pid, WORKER_STOP_SIGNAL))
		worker_end(post->pid, SIGKILL);
	post->pid = 0;
}

static bool order_is_valid(const struct order *order)
{
	const struct pcm_format *format = &order->format;

	return order->direction < DIRECTION_COUNT && (unsigned)format->sample < SAMPLE_TYPE_COUNT &&
	       format->rate_hz >= RATE_MIN_HZ && format->rate_hz <= RATE_MAX_HZ &&
	       format->channels >= 1 && format->channels <= CHANNELS_MAX;
}

/* Returns false when the daemon has gone, or makes no sense. */
static bool order_serve(struct spawner *spawner)
{
	_Alignas(struct cmsghdr) char
		control[CMSG_SPACE(sizeof(struct ucred)) + CMSG_LEN(sizeof(int))];
	struct order order;
	struct iovec data = { &order, sizeof(order) };
	struct msghdr message = { .msg_iov = &data,
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	struct ucred sender = { 0 };
	int link_fd = -1;

	if (recvmsg(HELPER_FD, &message, 0) != sizeof(order) || !order_is_valid(&order))
		return false;
	for (struct cmsghdr *header = CMSG_FIRSTHDR(&message); header;
	     header = CMSG_NXTHDR(&message, header)) {
		if (header->cmsg_type == SCM_CREDENTIALS)
			memcpy(&sender, CMSG_DATA(header), sizeof(sender));
		else if (header->cmsg_type == SCM_RIGHTS)
			memcpy(&link_fd, CMSG_DATA(header), sizeof(link_fd));
	}
	spawner->daemon_uid = sender.uid;
	post_empty(&spawner->posts[order.direction]);
	if (link_fd >= 0) {
		post_fill(spawner, &order, link_fd);
		close(link_fd);
	}
	return true;
}

static void workers_reap(struct spawner *spawner)
{
	for (pid_t pid; (pid = waitpid(-1, NULL, WNOHANG)) > 0;) {
		for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
			if (spawner->posts[direction].pid == pid) {
				spawner->posts[direction].pid = 0;
				notice_send(spawner, direction, NOTICE_ENDED, "");
			}
		}
	}
}

/* Returns whether there are workers left to check again. */
static bool workers_follow_user(struct spawner *spawner)
{
	bool has_workers = false;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		struct post *post = &spawner->posts[direction];

		if (post->pid && post->uid != spawner_wanted_uid(spawner)) {
			post_empty(post);
			notice_send(spawner, direction, NOTICE_REPLACED, "");
		}
		has_workers |= post->pid != 0;
	}
	return has_workers;
}

static int spawner_run(struct spawner *spawner)
{
	struct pollfd fds[] = { { HELPER_FD, POLLIN }, { -1, POLLIN } };
	struct signalfd_siginfo death;
	sigset_t deaths;

	sigemptyset(&deaths);
	sigaddset(&deaths, SIGCHLD);
	sigprocmask(SIG_BLOCK, &deaths, NULL);
	fds[1].fd = signalfd(-1, &deaths, SFD_NONBLOCK);
	if (fds[1].fd < 0)
		return log_failure(errno, "cannot watch for workers: %m");
	for (;;) {
		const bool follows = spawner->changes_user && !spawner->named_uid &&
				     workers_follow_user(spawner);

		if (poll(fds, ARRAY_SIZE(fds), follows ? USER_CHECK_MS : -1) <= 0)
			continue;
		if (read(fds[1].fd, &death, sizeof(death)) > 0)
			workers_reap(spawner);
		if (fds[0].revents && !order_serve(spawner))
			break;
	}
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		post_empty(&spawner->posts[direction]);
	return 0;
}

static int spawner_prepare(struct spawner *spawner, const char *user_name)
{
	const struct passwd *named = user_name ? getpwnam(user_name) : NULL;
	int error;

	if (user_name && (!named || named->pw_uid == 0))
		return log_failure(ENOENT, "there is no ordinary user '%s'", user_name);
	spawner->named_uid = named ? named->pw_uid : 0;
	/* A service manager signals every process at once, while the last sound still plays. */
	signal(SIGTERM, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	signal(SIGCHLD, SIG_DFL);
	/* For workers to inherit. Where it is refused, the daemon has warned of its own. */
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ PRIORITY + 1 });
	error = spawner->changes_user ? root_narrow() : 0;
	return error ? log_failure(-error, "cannot give up privileges: %s; allow capset and prctl",
				   strerror(-error))
		     : 0;
}

int main(int argc, char **argv)
{
	struct spawner spawner = { 0 };

	if (argc < 3) {
		log_line("error: ", "only boomerd runs this; give it --device alsa:NAME");
		return EXIT_USAGE;
	}
	spawner.pcm_name = argv[2];
	if (strcmp(argv[1], HELPER_CHECK) == 0) {
		descriptors_close();
		_exit(pcm_name_is_known(spawner.pcm_name) ? EXIT_SUCCESS
							  : HELPER_STATUS_UNKNOWN_PCM);
	}
	spawner.changes_user = strcmp(argv[1], HELPER_AS_SELF) != 0;
	/* Without exit handlers: a leak checker among them could not trace a narrowed root. */
	_exit(spawner_prepare(&spawner, spawner.changes_user ? argv[3] : NULL) < 0 ||
			      spawner_run(&spawner) < 0
		      ? EXIT_FAILURE
		      : EXIT_SUCCESS);
}
