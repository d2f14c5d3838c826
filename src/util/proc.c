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

/* The rest of the line that begins with `key`, to be freed; or NULL. */
static char *field_read(pid_t id, const char *file_name, const char *key)
{
	FILE *file = proc_open(id, file_name);
	const size_t key_bytes = strlen(key);
	size_t line_bytes = 0;
	bool is_found = false;
	char *line = NULL;

	if (!file)
		return NULL;
	while (!is_found && getline(&line, &line_bytes, file) > 0)
		is_found = strncmp(line, key, key_bytes) == 0;
	fclose(file);
	if (is_found)
		return memmove(line, line + key_bytes, strlen(line + key_bytes) + 1);
	free(line);
	return NULL;
}

/* The first number there, which is octal if it begins with 0. */
static long field_number(pid_t id, const char *file_name, const char *key, long otherwise)
{
	char *field = field_read(id, file_name, key);
	const long value = field ? strtol(field, NULL, 0) : otherwise;

	free(field);
	return value;
}

pid_t process_of_thread(pid_t thread_id)
{
	return (pid_t)field_number(thread_id, "status", "Tgid:", thread_id);
}

bool process_is_in_group(pid_t thread_id, gid_t group)
{
	char *groups = field_read(thread_id, "status", "Groups:");
	bool is_member = false;

	for (char *rest = groups, *word; (word = strsep(&rest, " \t\n"));)
		is_member |= *word && strtoul(word, NULL, 10) == group;
	free(groups);
	return is_member;
}

bool process_has_uid(pid_t thread_id, uid_t uid)
{
	return field_number(thread_id, "status", "Uid:", -1) == (long)uid;
}

/* The line has a tab and an id for each namespace, from that of /proc inwards. */
bool process_shares_pids(pid_t thread_id)
{
	char *ids = field_read(thread_id, "status", "NSpid:");
	const bool is_shared = ids && strchr(ids, '\t') == strrchr(ids, '\t');

	free(ids);
	return is_shared;
}

bool process_closes_on_exec(pid_t thread_id, int fd)
{
	char name[24];

	snprintf(name, sizeof(name), "fdinfo/%d", fd);
	return field_number(thread_id, name, "flags:", 0) & O_CLOEXEC;
}

/* Each line has the first id within the namespace, the first outside it, and a count. */
bool group_is_mapped(gid_t group)
{
	FILE *map = fopen("/proc/self/gid_map", "re");
	bool is_mapped = false;
	char line[64], *rest;

	if (!map)
		return true;
	while (!is_mapped && fgets(line, sizeof(line), map)) {
		const unsigned long first = strtoul(line, &rest, 10);

		strtoul(rest, &rest, 10);
		is_mapped = group >= first && group - first < strtoul(rest, NULL, 10);
	}
	fclose(map);
	return is_mapped;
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
	return field_number(thread_id, "status", "VmExe:", -1) == 0;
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
