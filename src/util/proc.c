/* Reads /proc. proc.h says what may be read, and why. */
#include "proc.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "util.h"

/* Past this many the file is taken to be held, or each close would keep everyone waiting. */
#define DESCRIPTORS_MAX 2048U

static FILE *proc_open(pid_t id, const char *name)
{
	char path[48];

	snprintf(path, sizeof(path), "/proc/%d/%s", id, name);
	return fopen(path, "re");
}

/* The number after `key` in /proc/ID/status. */
static long thread_status(pid_t thread_id, const char *key, long otherwise)
{
	FILE *status = proc_open(thread_id, "status");
	long value = otherwise;
	char line[256];

	if (!status)
		return value;
	while (fgets(line, sizeof(line), status)) {
		if (strncmp(line, key, strlen(key)) == 0) {
			value = strtol(line + strlen(key), NULL, 10);
			break;
		}
	}
	fclose(status);
	return value;
}

pid_t process_of_thread(pid_t thread_id)
{
	return (pid_t)thread_status(thread_id, "Tgid:", thread_id);
}

bool process_is_in_group(pid_t thread_id, gid_t group)
{
	static const char key[] = "Groups:";
	FILE *status = proc_open(thread_id, "status");
	bool is_member = false;
	size_t line_bytes = 0;
	char *line = NULL;

	if (!status)
		return false;
	while (getline(&line, &line_bytes, status) > 0) {
		if (strncmp(line, key, strlen(key)) != 0)
			continue;
		for (char *rest = line + strlen(key), *word; (word = strsep(&rest, " \t\n"));)
			is_member |= *word && strtoul(word, NULL, 10) == group;
		break;
	}
	free(line);
	fclose(status);
	return is_member;
}

void process_read_name(pid_t pid, char *name, size_t name_bytes)
{
	FILE *comm = proc_open(pid, "comm");
	size_t bytes;

	if (!comm)
		return;
	/* The name, and a newline. */
	bytes = fread(name, 1, name_bytes, comm);
	name[MAX(bytes, 1) - 1] = '\0';
	fclose(comm);
}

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

/*
 * By the time that exec() closes descriptors, the old program is gone and the new not yet loaded.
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
