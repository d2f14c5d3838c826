/*
 * Starts and ends workers on the daemon's orders, and tells it of those that end by themselves.
 * It wakes by the clock only while an engine has a worker.
 */
#include "spawner.h"

#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "../protocol.h"
#include "ctl_worker.h"
#include "hw/server/spawning.h"
#include "hw/server/user.h"
#include "util/log.h"
#include "worker.h"

#define USER_CHECK_MS 200
/* For a worker to close its PCM, and again for a killed one to go: until then, a card is busy. */
#define DEATH_WAIT_MS 150

/* The worker of one role. */
struct child {
	pid_t pid; /* or 0 */
	unsigned serial;
	uid_t uid;
};

struct spawner {
	char *const *pcm_names; /* by direction */
	const char *ctl_name;
	bool changes_user;
	uid_t named_uid; /* 0 to follow whoever is logged in */
	uid_t daemon_uid;
	struct child children[ROLE_COUNT];
	bool has_ctl; /* one has been ordered, so the daemon wants to hear of a change of user */
};

static uid_t spawner_wanted_uid(const struct spawner *spawner)
{
	return spawner->named_uid ? spawner->named_uid : user_logged_in(spawner->daemon_uid);
}

static void notice_send(const struct spawner *spawner, unsigned role, enum notice_kind kind,
			const char *user)
{
	struct notice notice = { role, spawner->children[role].serial, kind };

	snprintf(notice.user, sizeof(notice.user), "%s", user);
	send(HELPER_FD, &notice, sizeof(notice), MSG_NOSIGNAL);
}

/* Takes on the user's identity. `user` is NULL if no such user was found. */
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
	worker_confine();
	return true;
}

static void worker_main(const struct spawner *spawner, const struct user *user,
			const struct order *order, int link_fd, pid_t spawner_pid)
{
	struct link_end end;
	const int error = link_end_open(&end, link_fd, order->role, &order->format);

	worker_prepare(STDERR_FILENO);
	if (error ||
	    (spawner->changes_user && !worker_assume(spawner, user, order->role, end.link)))
		return;
	if (worker_tie(spawner_pid))
		worker_run(spawner->pcm_names[order->role], order, &end);
}

static void ctl_worker_main(const struct spawner *spawner, const struct user *user, int socket_fd,
			    pid_t spawner_pid)
{
	if (dup2(socket_fd, HELPER_FD) < 0)
		return;
	worker_prepare(HELPER_FD);
	/* It moves no sound, and holds nothing that must be closed in order. */
	sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){ 0 });
	signal(WORKER_STOP_SIGNAL, SIG_DFL);
	if (spawner->changes_user) {
		if (!user || user_become(user) < 0) {
			ctl_worker_fail("there is no ordinary user to open it as");
			return;
		}
		worker_confine();
	}
	if (worker_tie(spawner_pid))
		ctl_worker_run(spawner->ctl_name);
}

static void child_start(struct spawner *spawner, const struct order *order, int fd)
{
	struct child *child = &spawner->children[order->role];
	const pid_t spawner_pid = getpid();
	struct user user = { 0 };
	bool has_user;
	pid_t pid;

	child->serial = order->serial;
	child->uid = spawner->changes_user ? spawner_wanted_uid(spawner) : 0;
	has_user = user_find(child->uid, &user);
	pid = fork();
	if (pid == 0) {
		if (order->role == ROLE_CTL)
			ctl_worker_main(spawner, has_user ? &user : NULL, fd, spawner_pid);
		else
			worker_main(spawner, has_user ? &user : NULL, order, fd, spawner_pid);
		_exit(EXIT_FAILURE);
	}
	child->pid = MAX(pid, 0);
	spawner->has_ctl |= order->role == ROLE_CTL;
	notice_send(spawner, order->role, pid > 0 ? NOTICE_STARTED : NOTICE_ENDED, user.name);
}

static bool worker_end(pid_t pid, int signal)
{
	if (!worker_has_ended(pid))
		kill(pid, signal);
	for (int ms = 0; ms < DEATH_WAIT_MS; ms++, sleep_ns(NS_PER_MS))
		if (worker_has_ended(pid))
			return true;
	return false;
}

/* A worker that is stuck in the kernel goes when it can. */
static void child_end(struct child *child)
{
	if (child->pid && !worker_end(child->pid, WORKER_STOP_SIGNAL))
		worker_end(child->pid, SIGKILL);
	child->pid = 0;
}

static bool order_is_valid(const struct order *order)
{
	const struct pcm_format *format = &order->format;

	if (order->role == ROLE_CTL)
		return true;
	return order->role < DIRECTION_COUNT && (unsigned)format->sample < SAMPLE_TYPE_COUNT &&
	       format->rate_hz >= RATE_MIN_HZ && format->rate_hz <= RATE_MAX_HZ &&
	       format->channels >= 1 && format->channels <= CHANNELS_MAX;
}

/* Returns false when the daemon has gone, or makes no sense. */
static bool order_serve(struct spawner *spawner)
{
	struct packet_extras extras;
	struct order order;

	if (packet_receive(HELPER_FD, &order, sizeof(order), &extras) < 0 ||
	    !order_is_valid(&order))
		return false;
	spawner->daemon_uid = extras.sender_uid;
	child_end(&spawner->children[order.role]);
	if (extras.fd >= 0) {
		child_start(spawner, &order, extras.fd);
		close(extras.fd);
	}
	return true;
}

static void endings_report(struct spawner *spawner)
{
	for (unsigned role = 0; role < ROLE_COUNT; role++) {
		struct child *child = &spawner->children[role];

		if (child->pid && worker_has_ended(child->pid)) {
			child->pid = 0;
			notice_send(spawner, role, NOTICE_ENDED, "");
		}
	}
}

/* The new user may have a mixer where the old one had none, so this holds without a worker too. */
static void ctl_follow_user(struct spawner *spawner)
{
	struct child *child = &spawner->children[ROLE_CTL];

	if (!spawner->has_ctl || child->uid == spawner_wanted_uid(spawner))
		return;
	spawner->has_ctl = false;
	child_end(child);
	notice_send(spawner, ROLE_CTL, NOTICE_REPLACED, "");
}

/* Returns whether there are engines' workers left to check again. */
static bool workers_follow_user(struct spawner *spawner)
{
	bool has_workers = false;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		struct child *child = &spawner->children[direction];

		if (child->pid && child->uid != spawner_wanted_uid(spawner)) {
			child_end(child);
			notice_send(spawner, direction, NOTICE_REPLACED, "");
		}
		has_workers |= child->pid != 0;
	}
	return has_workers;
}

static int orders_serve(struct spawner *spawner)
{
	const bool follows = spawner->changes_user && !spawner->named_uid;
	struct pollfd fds[] = { { HELPER_FD, POLLIN },
				{ -1, POLLIN },
				{ follows && *spawner->ctl_name ? user_watch_logins() : -1,
				  POLLIN } };
	char logins[sizeof(struct inotify_event) + NAME_MAX + 1];
	struct signalfd_siginfo death;
	sigset_t deaths;

	sigemptyset(&deaths);
	sigaddset(&deaths, SIGCHLD);
	sigprocmask(SIG_BLOCK, &deaths, NULL);
	fds[1].fd = signalfd(-1, &deaths, SFD_NONBLOCK);
	if (fds[1].fd < 0)
		return log_failure(errno, "cannot watch for workers: %m");
	for (;;) {
		const bool must_check = follows && workers_follow_user(spawner);

		if (follows)
			ctl_follow_user(spawner);
		if (poll(fds, ARRAY_SIZE(fds), must_check ? USER_CHECK_MS : -1) <= 0)
			continue;
		if (read(fds[1].fd, &death, sizeof(death)) > 0)
			endings_report(spawner);
		while (fds[2].revents && read(fds[2].fd, logins, sizeof(logins)) > 0)
			continue;
		if (fds[0].revents && !order_serve(spawner))
			break;
	}
	for (unsigned role = 0; role < ROLE_COUNT; role++)
		child_end(&spawner->children[role]);
	return 0;
}

int spawner_run(char *const pcm_names[DIRECTION_COUNT], const char *ctl_name, bool changes_user,
		uid_t named_uid)
{
	struct spawner spawner = { pcm_names, ctl_name, changes_user, named_uid };

	spawner_disown_workers();
	return orders_serve(&spawner);
}
