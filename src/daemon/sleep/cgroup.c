/*
 * Works in each cgroup with the uid of its owner. A user's own cgroups are then open to it without
 * CAP_DAC_OVERRIDE, and whatever that user has arranged there meets only that user's rights.
 */
#include "cgroup.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/fsuid.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "util/log.h"

#define CGROUP_ROOT "/sys/fs/cgroup"
#define FROZEN_NAME "boomer-sleep"
/* Users can nest cgroups without end. Nothing is frozen deeper than the thaw will look. */
#define DEPTH_MAX 32U

int cgroups_check(void)
{
	struct statfs facts;

	if (statfs(CGROUP_ROOT, &facts) < 0 || facts.f_type != CGROUP2_SUPER_MAGIC)
		return -ENOTSUP;
	return access(CGROUP_ROOT "/cgroup.procs", W_OK) < 0 ? -errno : 0;
}

/* Returns a descriptor, and leaves the process with the owner's file system uid. */
static int cgroup_enter(int parent_fd, const char *name)
{
	struct stat facts;
	int fd;

	if (fstatat(parent_fd, name, &facts, AT_SYMLINK_NOFOLLOW) < 0)
		return -errno;
	setfsuid(facts.st_uid);
	fd = openat(parent_fd, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
	return fd < 0 ? -errno : fd;
}

static int number_write(int cgroup_fd, const char *name, int number)
{
	const int fd = openat(cgroup_fd, name, O_WRONLY | O_CLOEXEC);
	char text[16];
	const int bytes = snprintf(text, sizeof(text), "%d", number);
	const int error = fd < 0 || write(fd, text, (size_t)bytes) < 0 ? -errno : 0;

	if (fd >= 0)
		close(fd);
	return error;
}

static FILE *stream_open_at(int cgroup_fd, const char *name)
{
	const int fd = openat(cgroup_fd, name, O_RDONLY | O_CLOEXEC);
	FILE *file = fd < 0 ? NULL : fdopen(fd, "r");

	if (fd >= 0 && !file)
		close(fd);
	return file;
}

/* Copies what follows `key` on the first line that begins with it. */
static int line_find(int folder_fd, const char *name, const char *key, char value[PATH_MAX])
{
	FILE *file = stream_open_at(folder_fd, name);
	int error = -ENODATA;

	if (!file)
		return -errno;
	while (error == -ENODATA && fgets(value, PATH_MAX, file)) {
		char *end = strchr(value, '\n');

		if (!end) {
			error = -ENAMETOOLONG;
		} else if (strncmp(value, key, strlen(key)) == 0) {
			*end = '\0';
			memmove(value, value + strlen(key), strlen(value) - strlen(key) + 1);
			error = 0;
		}
	}
	fclose(file);
	return error;
}

/* Enters the cgroup that the process belongs in, which for a frozen one is the parent. */
static int home_enter(pid_t pid, bool *is_moved)
{
	char proc_path[32], path[PATH_MAX], *rest = path;
	const char *name;
	int fd;

	snprintf(proc_path, sizeof(proc_path), "/proc/%d/cgroup", pid);
	fd = line_find(AT_FDCWD, proc_path, "0::/", path);
	if (fd < 0)
		return fd == -ENOENT || fd == -ENODATA ? -ESRCH : fd;
	fd = cgroup_enter(AT_FDCWD, CGROUP_ROOT);
	for (unsigned depth = 1; fd >= 0 && (name = strsep(&rest, "/")) && *name; depth++) {
		const int parent_fd = fd;

		*is_moved = strcmp(name, FROZEN_NAME) == 0;
		if (*is_moved)
			break;
		/* A cgroup outside this process's cgroup namespace begins with two dots. */
		if (depth > DEPTH_MAX || strcmp(name, "..") == 0)
			fd = -ERANGE;
		else
			fd = cgroup_enter(parent_fd, name);
		close(parent_fd);
	}
	return fd;
}

static int process_freeze(int home_fd, pid_t pid, bool is_moved)
{
	char state[PATH_MAX];
	int error;

	if (mkdirat(home_fd, FROZEN_NAME, 0755) < 0 && errno != EEXIST)
		return -errno;
	error = number_write(home_fd, FROZEN_NAME "/cgroup.freeze", 1);
	if (!error && !is_moved)
		error = number_write(home_fd, FROZEN_NAME "/cgroup.procs", pid);
	if (!error)
		error = line_find(home_fd, FROZEN_NAME "/cgroup.events", "frozen ", state);
	return error ? error : strcmp(state, "1") == 0;
}

int cgroup_freeze(pid_t pid)
{
	bool is_moved = false;
	const int home_fd = home_enter(pid, &is_moved);
	const int result = home_fd < 0 ? home_fd : process_freeze(home_fd, pid, is_moved);

	if (home_fd >= 0)
		close(home_fd);
	setfsuid(geteuid());
	return result;
}

/* They move while they are frozen, so that none can fork and leave a child behind. */
static bool processes_thaw(int home_fd)
{
	FILE *members = stream_open_at(home_fd, FROZEN_NAME "/cgroup.procs");
	char line[16];
	int error;

	while (members && fgets(line, sizeof(line), members)) {
		const pid_t pid = (pid_t)strtol(line, NULL, 10);

		/* One in another pid namespace is listed as 0, which would mean this process. */
		if (pid > 0)
			number_write(home_fd, "cgroup.procs", pid);
	}
	if (members)
		fclose(members);
	/* One that could not be moved runs on where it is, and the next thaw tries again. */
	error = number_write(home_fd, FROZEN_NAME "/cgroup.freeze", 0);
	unlinkat(home_fd, FROZEN_NAME, AT_REMOVEDIR);
	if (!error || error == -ENOENT || error == -ENODEV)
		return true;
	log_error("cannot thaw the programs in a cgroup named " FROZEN_NAME
		  ": %s; run `boomerd --thaw` as root",
		  strerror(-error));
	return false;
}

/* NOLINTNEXTLINE(misc-no-recursion): DEPTH_MAX ends it. */
static bool tree_thaw(int parent_fd, const char *name, unsigned depth)
{
	const uid_t outer_uid = (uid_t)setfsuid((uid_t)-1);
	const int fd = cgroup_enter(parent_fd, name);
	DIR *children = fd < 0 ? NULL : fdopendir(fd);
	bool is_thawed = true;

	for (const struct dirent *child; children && (child = readdir(children));) {
		if (child->d_type != DT_DIR || strcmp(child->d_name, ".") == 0 ||
		    strcmp(child->d_name, "..") == 0)
			continue;
		if (strcmp(child->d_name, FROZEN_NAME) == 0)
			is_thawed &= processes_thaw(fd);
		else if (depth < DEPTH_MAX)
			is_thawed &= tree_thaw(fd, child->d_name, depth + 1);
	}
	if (children)
		closedir(children);
	else if (fd >= 0)
		close(fd);
	setfsuid(outer_uid);
	return is_thawed;
}

bool cgroups_thaw(void)
{
	return cgroups_check() == -ENOTSUP || tree_thaw(AT_FDCWD, CGROUP_ROOT, 0);
}
