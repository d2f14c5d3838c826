/*
 * Nearly every call that comes here is about some other file, and is continued as soon as that
 * shows. The supervisor's main thread, except for open_run().
 */
#include "paths.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/boomer.h>
#include <unistd.h>

#include "node.h"
#include "util/text.h"

#define DEV "/dev/"
/* A longer path is taken not to be a node's. */
#define NODE_PATH_BYTES 64

struct opening {
	struct trap trap;
	char path[PATH_MAX];
};

/* An empty path means the descriptor itself. Returns false if it is too long or cannot be read. */
static bool path_read(const struct trap *trap, char path[NODE_PATH_BYTES])
{
	*path = '\0';
	return !trap->path ||
	       memchr(path, '\0', trap_read(trap, trap->path, path, NODE_PATH_BYTES));
}

/* The folder from which a relative path starts. */
static bool start_read(const struct trap *trap, char start[NODE_PATH_BYTES])
{
	char link[48];

	if (trap->fd == AT_FDCWD)
		snprintf(link, sizeof(link), "/proc/%d/cwd", trap->thread_id);
	else
		snprintf(link, sizeof(link), "/proc/%d/fd/%d", trap->thread_id, trap->fd);
	return proc_has_own_pids() && readlink(link, start, NODE_PATH_BYTES - 1) > 0;
}

/* By its spelling alone, in place. The path must begin with a slash. */
static void path_simplify(char *path)
{
	char *end = path, *rest = path;

	for (const char *word; (word = strsep(&rest, "/"));) {
		const size_t bytes = strlen(word);

		if (strcmp(word, "..") == 0) {
			while (end > path && *--end != '/')
				continue;
		} else if (bytes > 0 && strcmp(word, ".") != 0) {
			*end++ = '/';
			end = (char *)memmove(end, word, bytes) + bytes;
		}
	}
	*end = '\0';
}

/* Puts the folder's node in `found`, unless the path means no node, or one that is really there. */
static bool path_redirect(const struct trap *trap, const char *path, struct folder *folder,
			  char found[PATH_MAX])
{
	char start[NODE_PATH_BYTES] = "", whole[2 * NODE_PATH_BYTES + 2];

	if (!node_name_ends(path))
		return false;
	if (*path != '/' && !start_read(trap, start))
		return false;
	FIELD_PRINT(whole, "/%s/%s", start, path);
	path_simplify(whole);
	if (strncmp(whole, DEV, strlen(DEV)) != 0 || !node_has_name(whole + strlen(DEV)) ||
	    node_exists(trap, whole))
		return false;
	/* A program that has been given some daemon's /dev/dsp would be misled by a second one. */
	if ((folder->is_private && node_exists(trap, DEV "dsp")) || !folder_ensure(folder))
		return false;
	text_print(found, PATH_MAX, "%s/%s", folder->path, whole + strlen(DEV));
	return true;
}

/* The stream should be the program's, not the supervisor's. Only boomerd --mount can be told. */
static int node_open_for(const char *path, pid_t thread_id, int flags)
{
	char marked[PATH_MAX + 16];
	int fd;

	/* No O_PATH descriptor can be handed over. One for the mixer makes no stream either. */
	flags = (flags & O_PATH ? BOOMER_OPEN_AS_MIXER
				: flags & (O_ACCMODE | O_NONBLOCK | O_EXCL)) |
		(flags & O_DIRECTORY) | O_CLOEXEC;
	FIELD_PRINT(marked, "%s%c%d", path, BOOMER_OPEN_FOR_MARK, thread_id);
	fd = open(marked, flags);
	if (fd < 0 && errno == ENOENT)
		fd = open(path, flags);
	return fd < 0 ? -errno : fd;
}

/* The copy here is closed before the answer, so that the program's close is the last. */
static void *open_run(void *argument)
{
	struct opening *opening = argument;
	const struct trap *trap = &opening->trap;
	const int fd = node_open_for(opening->path, trap->thread_id, trap->flags);
	int result = fd;

	if (fd >= 0) {
		result = trap_give_fd(trap, fd, -1, trap->flags & O_CLOEXEC);
		close(fd);
	}
	trap_answer(trap, result);
	free(opening);
	return NULL;
}

/* A second open of /dev/audio waits for the first to close, so other traps cannot wait for this. */
static void open_start(const struct trap *trap, const char *path)
{
	struct opening *opening = malloc(sizeof(*opening));
	pthread_t thread;

	if (opening) {
		opening->trap = *trap;
		FIELD_PRINT(opening->path, "%s", path);
	}
	if (opening && pthread_create(&thread, NULL, open_run, opening) == 0) {
		pthread_detach(thread);
		return;
	}
	free(opening);
	trap_answer(trap, -ENOMEM);
}

static void descriptor_serve_stat(const struct trap *trap)
{
	enum node_kind kind;
	const int fd = node_take(trap, &kind);
	struct statx facts;

	if (fd >= 0 && statx(fd, "", AT_EMPTY_PATH, STATX_BASIC_STATS, &facts) == 0) {
		close(fd);
		node_answer_stat(trap, &facts);
		return;
	}
	if (fd >= 0)
		close(fd);
	trap_continue(trap);
}

void paths_serve(const struct trap *trap, struct folder *folder)
{
	char path[NODE_PATH_BYTES], found[PATH_MAX];
	const bool is_read = path_read(trap, path);
	struct statx facts;

	if (is_read && !*path && trap->kind == TRAP_STAT)
		descriptor_serve_stat(trap);
	else if (!is_read || !path_redirect(trap, path, folder, found))
		trap_continue(trap);
	else if (trap->kind == TRAP_OPEN)
		open_start(trap, found);
	else if (trap->kind == TRAP_ACCESS)
		trap_answer(trap, access(found, trap->flags) < 0 ? -errno : 0);
	else if (trap->kind == TRAP_XATTR)
		trap_answer(trap, access(found, F_OK) < 0 ? -errno : -ENOTSUP);
	else if (statx(AT_FDCWD, found, 0, STATX_BASIC_STATS, &facts) < 0)
		trap_answer(trap, -errno);
	else
		node_answer_stat(trap, &facts);
}
