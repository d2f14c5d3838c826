/*
 * Runs boomer-alsa. It is a program and not a mere fork, because a copy of the daemon would hand a
 * user's plugins the cards' registers and everybody's sound. Event thread.
 */
#include "helper.h"

#include <libgen.h>
#include <pwd.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "boomer/log.h"

/* Reading ALSA's configuration may ask a server, and a hung one must not keep the daemon down. */
#define CHECK_WAIT_NS (2 * NS_PER_S)
#define STOP_WAIT_NS  (1 * NS_PER_S)

/* Beside the daemon in a build folder, and next door in an installed tree that was moved. */
static void helper_locate(char path[PATH_MAX])
{
	static const char *const places[] = { "", "../libexec/" };
	char self[PATH_MAX] = "";
	const char *folder =
		readlink("/proc/self/exe", self, sizeof(self) - 1) > 0 ? dirname(self) : NULL;

	for (size_t i = 0; folder && i < ARRAY_SIZE(places); i++)
		if (snprintf(path, PATH_MAX, "%s/%s" HELPER_NAME, folder, places[i]) < PATH_MAX &&
		    access(path, X_OK) == 0)
			return;
	snprintf(path, PATH_MAX, BOOMER_LIBEXEC_DIR "/" HELPER_NAME);
}

static int helper_spawn(pid_t *pid, const char *mode, const struct spec *spec, int fd)
{
	char path[PATH_MAX];
	char *const arguments[] = { path, (char *)mode, (char *)spec->target, (char *)spec->user,
				    NULL };
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	int error;

	helper_locate(path);
	posix_spawn_file_actions_init(&actions);
	if (fd >= 0)
		posix_spawn_file_actions_adddup2(&actions, fd, HELPER_FD);
	posix_spawn_file_actions_addclosefrom_np(&actions, HELPER_FD + (fd >= 0));
	/* Away from the starter's terminal, and from its Ctrl-C. */
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
	error = posix_spawn(pid, path, &actions, &attributes, arguments, environ);
	posix_spawnattr_destroy(&attributes);
	posix_spawn_file_actions_destroy(&actions);
	if (error)
		return log_failure(error, "cannot run %s: %s; install it with boomerd", path,
				   strerror(error));
	return 0;
}

/* Returns false if the process still runs. */
static bool process_await(pid_t pid, int64_t wait_ns, int *status)
{
	const int64_t deadline_ns = monotonic_ns() + wait_ns;

	while (waitpid(pid, status, WNOHANG) == 0) {
		if (monotonic_ns() >= deadline_ns)
			return false;
		sleep_ns(NS_PER_MS);
	}
	return true;
}

static int name_check(const struct spec *spec)
{
	int status = 0;
	pid_t pid;
	const int error = helper_spawn(&pid, HELPER_CHECK, spec, -1);

	if (error)
		return error;
	if (!process_await(pid, CHECK_WAIT_NS, &status)) {
		kill(pid, SIGKILL);
		process_await(pid, STOP_WAIT_NS, &status);
	}
	if (WIFEXITED(status) && WEXITSTATUS(status) == HELPER_STATUS_UNKNOWN_PCM)
		return log_failure(
			ENOENT,
			"ALSA knows no PCM '%s'; name one that `aplay -L` lists, such as "
			"alsa:default, and check the spelling of any option after it",
			spec->target);
	return 0;
}

static int mode_choose(const struct spec *spec, const char **mode)
{
	const struct passwd *user = spec->user ? getpwnam(spec->user) : NULL;
	const bool is_root = geteuid() == 0;

	if (spec->user && !user)
		return log_failure(ENOENT,
				   "alsa:%s: there is no user '%s'; correct user=", spec->target,
				   spec->user);
	if (user && user->pw_uid == 0)
		return log_failure(EPERM, "alsa:%s: user= cannot be root; name an ordinary user",
				   spec->target);
	if (user && !is_root && user->pw_uid != geteuid())
		return log_failure(EPERM,
				   "alsa:%s: only root can act as %s; start as root, or drop user=",
				   spec->target, spec->user);
	*mode = is_root && user               ? HELPER_AS_NAMED
		: is_root && spec->is_service ? HELPER_AS_LOGGED_IN
					      : HELPER_AS_SELF;
	return 0;
}

int helper_start(struct helper *helper, const struct spec *spec)
{
	const char *mode = NULL;
	int error = mode_choose(spec, &mode), fds[2];

	*helper = (struct helper){ .fd = -1 };
	/* Another user's names are in that user's configuration, which root must not load. */
	if (!error && strcmp(mode, HELPER_AS_SELF) == 0)
		error = name_check(spec);
	if (error)
		return error;
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, fds) < 0)
		return log_failure(errno, "cannot make a socket for " HELPER_NAME ": %m");
	helper->fd = fds[0];
	/* The kernel then tells the helper who the daemon has become. */
	setsockopt(fds[1], SOL_SOCKET, SO_PASSCRED, &(int){ 1 }, sizeof(int));
	error = helper_spawn(&helper->pid, mode, spec, fds[1]);
	close(fds[1]);
	return error;
}

/* Without root the daemon could not kill it, but it needs no telling beyond the closed socket. */
void helper_stop(struct helper *helper)
{
	if (helper->fd >= 0)
		close(helper->fd);
	if (helper->pid > 0)
		process_await(helper->pid, STOP_WAIT_NS, NULL);
	*helper = (struct helper){ .fd = -1 };
}

int helper_order(const struct helper *helper, const struct order *order, int link_fd)
{
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))] = { 0 };
	struct iovec data = { (void *)order, sizeof(*order) };
	struct msghdr message = { .msg_iov = &data, .msg_iovlen = 1 };

	if (link_fd >= 0) {
		struct cmsghdr *header;

		message.msg_control = control;
		message.msg_controllen = sizeof(control);
		header = CMSG_FIRSTHDR(&message);
		header->cmsg_len = CMSG_LEN(sizeof(int));
		header->cmsg_level = SOL_SOCKET;
		header->cmsg_type = SCM_RIGHTS;
		memcpy(CMSG_DATA(header), &link_fd, sizeof(int));
	}
	return sendmsg(helper->fd, &message, MSG_DONTWAIT | MSG_NOSIGNAL) < 0 ? -errno : 0;
}

int helper_hear(const struct helper *helper, struct notice *notice)
{
	const ssize_t bytes = recv(helper->fd, notice, sizeof(*notice), MSG_DONTWAIT);

	if (bytes < 0 && errno == EAGAIN)
		return -EAGAIN;
	if (bytes != sizeof(*notice) || notice->direction >= DIRECTION_COUNT)
		return -EPIPE;
	notice->user[sizeof(notice->user) - 1] = '\0';
	return 0;
}
