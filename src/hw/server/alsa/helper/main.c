/*
 * boomer-alsa, which serves one alsa: device and ends with the daemon. protocol.h has its
 * arguments. It leaves by _exit(), since LeakSanitizer's exit handler fails once capabilities are
 * dropped.
 */
#include <assert.h>
#include <pwd.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "definition.h"
#include "hw/server/spawning.h"
#include "hw/server/user.h"
#include "spawner.h"
#include "util/log.h"

#define EXIT_USAGE 2

static_assert(DIRECTION_PLAY == 0, "the PCMs come in the order of the directions");

/* Where the user cannot be taken on, nothing is known, and so no direction is ruled out. */
static enum check_status pcm_check(const char *pcm_name, const char *user_name)
{
	const struct passwd *entry = user_name ? getpwnam(user_name) : NULL;
	struct user user;

	if (user_name && !(entry && user_find(entry->pw_uid, &user) && root_narrow() == 0 &&
			   user_become(&user) == 0))
		return CHECK_DUPLEX;
	descriptors_silence(STDERR_FILENO);
	return definition_check(pcm_name);
}

static enum check_status ctl_name_check(const char *ctl_name)
{
	descriptors_silence(STDERR_FILENO);
	return definition_lacks_ctl(ctl_name) ? CHECK_UNKNOWN : CHECK_DUPLEX;
}

static void death_tell(void)
{
	static const struct notice death = { .kind = NOTICE_SPAWNER_DIED };

	send(HELPER_FD, &death, sizeof(death), MSG_NOSIGNAL);
}

static int serve(char *const pcm_names[DIRECTION_COUNT], const char *ctl_name, bool changes_user,
		 const char *user_name)
{
	const struct passwd *named = user_name ? getpwnam(user_name) : NULL;
	const uid_t named_uid = named ? named->pw_uid : 0;
	int error;

	if (user_name && named_uid == 0)
		return log_failure(ENOENT, "there is no ordinary user '%s'", user_name);
	error = spawner_prepare(changes_user);
	if (error)
		return error;
	if (changes_user)
		spawner_keep(HELPER_NAME, death_tell);
	return spawner_run(pcm_names, ctl_name, changes_user, named_uid);
}

int main(int argc, char **argv)
{
	bool changes_user;

	if (argc < 4) {
		log_line("error: ", "only boomerd runs this; give it --device alsa:NAME");
		return EXIT_USAGE;
	}
	if (strcmp(argv[1], HELPER_CHECK_AS_SELF) == 0)
		_exit((int)pcm_check(argv[2], NULL));
	if (strcmp(argv[1], HELPER_CHECK_AS_NAMED) == 0)
		_exit((int)pcm_check(argv[2], argv[3]));
	if (strcmp(argv[1], HELPER_CHECK_CTL) == 0)
		_exit((int)ctl_name_check(argv[2]));
	changes_user = strcmp(argv[1], HELPER_AS_SELF) != 0;
	_exit(argc < 5 || serve(argv + 2, argv[4], changes_user, changes_user ? argv[5] : NULL) < 0
		      ? EXIT_FAILURE
		      : EXIT_SUCCESS);
}
