/* Chooses how boomer-alsa is run, and talks to it. helper.h has the contract. */
#include "helper.h"

#include <pwd.h>
#include <signal.h>
#include <string.h>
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
static int check_run(const struct helper *helper)
{
	const struct spec *spec = helper->spec;
	int status = 0;
	pid_t pid;
	const char *mode = helper_is_self(helper) ? HELPER_CHECK_AS_SELF : HELPER_CHECK_AS_NAMED;
	const int error =
		process_spawn((const char *[]){ HELPER_NAME, mode, spec->target,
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
	/* What `default` leads to changes with the user, and with the cards that are plugged in. */
	const int status = strcmp(name, "default") == 0 && !helper_is_self(helper)
				   ? CHECK_DUPLEX
				   : check_run(helper);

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

int helper_init(struct helper *helper, const struct spec *spec)
{
	const struct passwd *user = spec->user ? getpwnam(spec->user) : NULL;
	const bool is_root = geteuid() == 0;

	*helper = (struct helper){ spec, .process.fd = -1 };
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
	helper->mode = is_root && user               ? HELPER_AS_NAMED
		       : is_root && spec->is_service ? HELPER_AS_LOGGED_IN
						     : HELPER_AS_SELF;
	return 0;
}

bool helper_can_start(const struct helper *helper)
{
	return helper_is_self(helper) || geteuid() == 0;
}

int helper_start(struct helper *helper)
{
	const struct spec *spec = helper->spec;

	return process_start(&helper->process, (const char *[]){ HELPER_NAME, helper->mode,
								 spec->target, spec->user, NULL });
}

int helper_order(const struct helper *helper, const struct order *order, int link_fd)
{
	return packet_send(helper->process.fd, order, sizeof(*order), link_fd);
}

int helper_receive(const struct helper *helper, struct notice *notice)
{
	const int error = packet_receive(helper->process.fd, notice, sizeof(*notice), NULL);

	if (error)
		return error;
	notice->user[sizeof(notice->user) - 1] = '\0';
	return notice->direction < DIRECTION_COUNT ? 0 : -EPIPE;
}
