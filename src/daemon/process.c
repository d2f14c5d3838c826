/* Reads /proc. A client may vanish at any moment, so every answer has a harmless fallback. */
#include "process.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "personality/program.h"

/* Past this many the file is taken to be held, or each close would keep everyone waiting. */
#define DESCRIPTORS_MAX 2048U

/* A plain stat() of a file in the daemon's own mount would wait for the daemon. */
static bool stat_cached(int folder_fd, const char *path, dev_t *device, uint64_t *inode)
{
	struct statx facts;

	if (statx(folder_fd, path, AT_STATX_DONT_SYNC, STATX_INO, &facts) < 0)
		return false;
	*device = makedev(facts.stx_dev_major, facts.stx_dev_minor);
	*inode = facts.stx_ino;
	return true;
}

/* By the time that exec() closes descriptors, the old program is gone and the new not yet loaded.
 */
bool process_is_in_exec(pid_t thread_id)
{
	return thread_status(thread_id, "VmExe:", -1) == 0;
}

bool process_holds_inode(pid_t thread_id, dev_t device, uint64_t inode)
{
	const struct dirent *entry;
	bool is_held = false;
	char path[32];
	DIR *descriptors;

	snprintf(path, sizeof(path), "/proc/%d/fd", thread_id);
	descriptors = opendir(path);
	if (!descriptors)
		return false;
	for (unsigned count = 1; !is_held && (entry = readdir(descriptors)); count++) {
		uint64_t its_inode;
		dev_t its_device;

		is_held = count > DESCRIPTORS_MAX || (stat_cached(dirfd(descriptors), entry->d_name,
								  &its_device, &its_inode) &&
						      its_device == device && its_inode == inode);
	}
	closedir(descriptors);
	return is_held;
}

dev_t path_device(const char *path)
{
	dev_t device = 0;
	uint64_t inode;

	stat_cached(AT_FDCWD, path, &device, &inode);
	return device;
}
