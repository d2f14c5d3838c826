/* Chooses how boomer-alsa is run, and talks to it. helper.h has the contract. */
#include "helper.h"

#include <pwd.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/log.h"

/* Reading ALSA's configuration may ask a server, and a hung one must not keep the daemon down. */
#define CHECK_WAIT_NS (2 * NS_PER_S)

static bool helper_is_self(const struct helper *helper)
{
	return strcmp(helper->mode, HELPER_AS_SELF) == 0;
}

/*
 * Root must not load a user's configuration, so the check runs as the user who is named. Where the
 * user is whoever logs in, it runs as nobody, and so sees the system's definitions alone.
 */
static int check_run(const struct helper *helper, const char *mode, const char *name)
{
	const struct spec *spec = helper->spec;
	int status = 0;
	pid_t pid;
	const int error =
		process_spawn((const char *[]){ HELPER_NAME, mode, name,
						spec->user ? spec->user : "nobody", NULL },
			      -1, &pid);

	if (error)
		return error;
	if (!process_await(pid, CHECK_WAIT_NS, &status)) {
		kill(pid, SIGKILL);
		process_await(pid, PROCESS_STOP_WAIT_NS, &status);
	}
	return WIFEXITED(status) ? WEXITSTATUS(status) : CHECK_DUPLEX;
}

int helper_check_pcm(const struct helper *helper, bool has_direction[DIRECTION_COUNT])
{
	const char *name = helper->spec->target;
	const char *mode = helper_is_self(helper) ? HELPER_CHECK_AS_SELF : HELPER_CHECK_AS_NAMED;
	/* What `default` leads to changes with the user, and with the cards that are plugged in. */
	const int status = strcmp(name, "default") == 0 && !helper_is_self(helper)
				   ? CHECK_DUPLEX
				   : check_run(helper, mode, name);

	has_direction[DIRECTION_PLAY] = status != CHECK_RECORDS_ONLY;
	has_direction[DIRECTION_RECORD] = status != CHECK_PLAYS_ONLY;
	/* Another user may define the name later, and that must not keep the service down. */
	if (status == CHECK_UNKNOWN && helper_is_self(helper))
		return log_failure(
			ENOENT,
			"ALSA knows no PCM '%s'; name one that `aplay -L` lists, such as "
			"alsa:default, and check the spelling of any option after it",
			name);
	return MIN(status, 0);
}

int helper_check_ctl(const struct helper *helper)
{
	const struct spec *spec = helper->spec;
	/* As with a PCM, another user may define the name later. A card's name is always known. */
	const int status = helper_is_self(helper) && !spec->card
				   ? check_run(helper, HELPER_CHECK_CTL, spec->mixer)
				   : 0;

	if (status == CHECK_UNKNOWN)
		return log_failure(
			ENOENT,
			"alsa:%s: ALSA knows no mixer '%s'; give mixer= a name that `amixer -D` takes, such as default or hw:0",
			spec->target, spec->mixer);
	return MIN(status, 0);
}

int helper_init(struct helper *helper, const struct spec *spec)
{
	const struct passwd *user = spec->user ? getpwnam(spec->user) : NULL;
	const bool is_root = geteuid() == 0;

	*helper =
		(struct helper){ spec, .process.fd = -1, .epoll_fd = epoll_create1(EPOLL_CLOEXEC) };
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
	helper->named_uid = user ? user->pw_uid : 0;
	helper->mode = is_root && user               ? HELPER_AS_NAMED
		       : is_root && spec->is_service ? HELPER_AS_LOGGED_IN
						     : HELPER_AS_SELF;
	return 0;
}

void helper_fini(struct helper *helper)
{
	process_stop(&helper->process);
	if (helper->epoll_fd >= 0)
		close(helper->epoll_fd);
}

int helper_watch(const struct helper *helper, int fd)
{
	if (epoll_ctl(helper->epoll_fd, EPOLL_CTL_ADD, fd, &(struct epoll_event){ EPOLLIN }) < 0)
		return log_failure(errno, "cannot watch " HELPER_NAME ": %m");
	return 0;
}

bool helper_can_start(const struct helper *helper)
{
	return helper_is_self(helper) || geteuid() == 0;
}

int helper_ensure(struct helper *helper)
{
	const struct spec *spec = helper->spec;
	const char *const arguments[] = { HELPER_NAME,
					  helper->mode,
					  spec->target,
					  spec->input ? spec->input : spec->target,
					  spec->mixer ? spec->mixer : "",
					  spec->user,
					  NULL };
	int error;

	if (helper->process.fd >= 0)
		return 0;
	error = process_start(&helper->process, arguments);
	if (!error)
		error = helper_watch(helper, helper->process.fd);
	if (error)
		process_stop(&helper->process);
	return error;
}

int helper_order(const struct helper *helper, const struct order *order, int fd)
{
	return packet_send(helper->process.fd, order, sizeof(*order), fd);
}

int helper_receive(const struct helper *helper, struct notice *notice)
{
	const int error = packet_receive(helper->process.fd, notice, sizeof(*notice), NULL);

	if (error)
		return error;
	notice->user[sizeof(notice->user) - 1] = '\0';
	return notice->role < ROLE_COUNT ? 0 : -EPIPE;
}
