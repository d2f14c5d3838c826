/* Finds the logged-in user, and takes on an identity. Any thread but the audio thread. */
#include "user.h"

#include <dirent.h>
#include <errno.h>
#include <grp.h>
#include <linux/capability.h>
#include <pwd.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>
#ifdef BOOMER_HAS_LOGIND
#include <systemd/sd-login.h>
#endif

#define RUNTIME_FOLDERS    "/run/user"
#define RUNTIME_PATH_BYTES (sizeof(RUNTIME_FOLDERS) + 16)
#define SEATS_FOLDER       "/run/systemd/seats"

/* Both return 0 for nobody, since root counts as that. */
static uid_t seat_uid(void)
{
	uid_t uid = 0;

#ifdef BOOMER_HAS_LOGIND
	if (sd_seat_get_active("seat0", NULL, &uid) < 0)
		return 0;
#endif
	return uid;
}

static uid_t sole_runtime_uid(void)
{
	DIR *folder = opendir(RUNTIME_FOLDERS);
	unsigned count = 0;
	uid_t found = 0;

	if (!folder)
		return 0;
	for (const struct dirent *entry; (entry = readdir(folder));) {
		char *end;
		const uid_t uid = (uid_t)strtoul(entry->d_name, &end, 10);

		if (!*end && uid != 0) {
			found = uid;
			count++;
		}
	}
	closedir(folder);
	return count == 1 ? found : 0;
}

uid_t user_logged_in(uid_t nobody_uid)
{
	uid_t uid = seat_uid();

	if (uid == 0)
		uid = sole_runtime_uid();
	return uid == 0 ? nobody_uid : uid;
}

static void runtime_path_make(uid_t uid, char path[RUNTIME_PATH_BYTES])
{
	snprintf(path, RUNTIME_PATH_BYTES, RUNTIME_FOLDERS "/%u", uid);
}

bool user_has_runtime_folder(uid_t uid)
{
	char path[RUNTIME_PATH_BYTES];

	runtime_path_make(uid, path);
	return access(path, F_OK) == 0;
}

int user_watch_logins(void)
{
	const int fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);

	inotify_add_watch(fd, SEATS_FOLDER, IN_MOVED_TO | IN_DELETE);
	inotify_add_watch(fd, RUNTIME_FOLDERS, IN_CREATE | IN_DELETE | IN_MOVE);
	return fd;
}

bool user_find(uid_t uid, struct user *user)
{
	const struct passwd *entry = uid == 0 ? NULL : getpwuid(uid);

	if (!entry)
		return false;
	*user = (struct user){ uid, entry->pw_gid };
	snprintf(user->name, sizeof(user->name), "%s", entry->pw_name);
	snprintf(user->home, sizeof(user->home), "%s", entry->pw_dir);
	return true;
}

static int capabilities_keep(uint32_t mask)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3];

	if (syscall(SYS_capget, &header, sets) < 0)
		return -errno;
	mask &= sets[0].permitted;
	sets[0] = (struct __user_cap_data_struct){ .effective = mask, .permitted = mask };
	sets[1] = (struct __user_cap_data_struct){ 0 };
	return syscall(SYS_capset, &header, sets) < 0 ? -errno : 0;
}

int root_narrow(void)
{
	if (clearenv() != 0 || chdir("/") < 0 || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0)
		return -errno;
	return capabilities_keep(1U << CAP_SETUID | 1U << CAP_SETGID | 1U << CAP_KILL);
}

int user_become(const struct user *user)
{
	char runtime[RUNTIME_PATH_BYTES];

	runtime_path_make(user->uid, runtime);
	if (initgroups(user->name, user->gid) < 0 ||
	    setresgid(user->gid, user->gid, user->gid) < 0 ||
	    setresuid(user->uid, user->uid, user->uid) < 0 || setenv("HOME", user->home, 1) < 0 ||
	    setenv("USER", user->name, 1) < 0 || setenv("XDG_RUNTIME_DIR", runtime, 1) < 0)
		return -errno;
	/* Secure bits can make capabilities outlive the change of user. */
	return capabilities_keep(0);
}

bool user_is_in_group(const char *name)
{
	const struct group *group = getgrnam(name);

	return group && group_member(group->gr_gid);
}
