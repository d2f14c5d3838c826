/*
 * boomer-run: starts a program with the library that maps sound buffers.
 *
 * The library is preloaded by its bare name, and each word size's folder is on the search path.
 * The loader passes over the wrong one in silence, so a launcher of one size can start a game of
 * the other.
 */
#include <libgen.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/log.h"

#define LIBRARY "libboomer-run.so"

/* As env(1) has them, so that a program's own statuses stay apart. */
#define EXIT_OWN_FAILURE 125
#define EXIT_CANNOT_RUN  126
#define EXIT_NOT_FOUND   127

static const char usage[] =
	"Usage: boomer-run PROGRAM [ARGUMENT]...\n"
	"Runs a 32-bit or 64-bit program that maps its sound buffer, as Quake does.\n"
	"\n"
	"  -h, --help, --version\n";

/* At the end, so that a program's own libraries and preloads keep their places. */
static int list_add(const char *name, const char *item)
{
	const char *old = getenv(name);
	char *list;
	int result;

	if (!old || !*old)
		return setenv(name, item, 1) < 0 ? log_out_of_memory() : 0;
	if (asprintf(&list, "%s:%s", old, item) < 0)
		return log_out_of_memory();
	result = setenv(name, list, 1);
	free(list);
	return result < 0 ? log_out_of_memory() : 0;
}

static bool folder_has_library(const char *folder)
{
	char path[PATH_MAX + sizeof(LIBRARY)];

	snprintf(path, sizeof(path), "%s/" LIBRARY, folder);
	return access(path, R_OK) == 0;
}

/* Relative to this program, so that an installed tree can be moved and a build runs in place. */
static int folder_find(char folder[PATH_MAX])
{
	static const char *const places[] = { BOOMER_RUN_INSTALLED, BOOMER_RUN_BUILT };
	char self[PATH_MAX], path[2 * PATH_MAX];
	const char *home;

	if (!realpath("/proc/self/exe", self))
		return log_failure(errno, "cannot find itself in /proc: %m; mount /proc");
	home = dirname(self);
	for (size_t i = 0; i < sizeof(places) / sizeof(*places); i++) {
		snprintf(path, sizeof(path), "%s/%s", home, places[i]);
		if (!realpath(path, folder) || !folder_has_library(folder))
			continue;
		if (strpbrk(folder, ":;$"))
			return log_failure(
				EINVAL,
				"the loader cannot search %s; install Boomer in a folder "
				"without :, ; or $ in its name",
				folder);
		return 0;
	}
	return log_failure(ENOENT, "there is no " LIBRARY " in %s/%s; install Boomer again", home,
			   places[0]);
}

static int environment_prepare(void)
{
	char folder[PATH_MAX], folder_32[PATH_MAX + sizeof("/32")];
	int error = folder_find(folder);

	if (error)
		return error;
	snprintf(folder_32, sizeof(folder_32), "%s/32", folder);
	error = list_add("LD_LIBRARY_PATH", folder);
	if (!error && folder_has_library(folder_32))
		error = list_add("LD_LIBRARY_PATH", folder_32);
	return error ? error : list_add("LD_PRELOAD", LIBRARY);
}

int main(int argc, char **argv)
{
	char **command = argv + (argc > 0);
	int error;

	if (*command && strcmp(*command, "--") == 0) {
		command++;
	} else if (*command && (strcmp(*command, "-h") == 0 || strcmp(*command, "--help") == 0)) {
		fputs(usage, stdout);
		return EXIT_SUCCESS;
	} else if (*command && strcmp(*command, "--version") == 0) {
		puts("boomer-run " BOOMER_VERSION);
		return EXIT_SUCCESS;
	} else if (*command && **command == '-') {
		log_error("unknown option '%s'; write the program first, and then its options",
			  *command);
		return EXIT_OWN_FAILURE;
	}
	if (!*command) {
		log_error("no program is named; write `boomer-run PROGRAM [ARGUMENT]...`");
		return EXIT_OWN_FAILURE;
	}
	if (environment_prepare() < 0)
		return EXIT_OWN_FAILURE;
	execvp(*command, command);
	error = errno;
	log_error("cannot run %s: %m; %s", *command,
		  error != ENOENT ? "name a program that you may run"
		  : strchr(*command, '/') && access(*command, F_OK) == 0
			  ? "install its loader, which for a 32-bit program is in libc6:i386"
			  : "check the name, and write ./NAME for one in this folder");
	return error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}
