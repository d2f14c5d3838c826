/*
 * boomer-run: gives a program mmap() on Boomer's nodes, and the nodes themselves where /dev has
 * none. This file reads the command line, and chooses between the system call filter, which serves
 * any program, and the preloaded library, for where that filter cannot be had.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "command.h"
#include "filter/launch.h"
#include "library.h"
#include "util/log.h"

static const char usage[] =
	"Usage: boomer-run [--preload] PROGRAM [ARGUMENT]...\n"
	"Runs any OSS or Sun program, also one that maps its sound buffer, as Quake does. Where\n"
	"there is no /dev/dsp, the program gets the nodes in $BOOMER_DEV_DIR, or else those of a\n"
	"private boomerd that plays into your sound server.\n"
	"\n"
	"  --preload  Use a preloaded library in place of the system call filter, for a program\n"
	"             that starts set-user-id helpers. It adds only mmap.\n"
	"  -h, --help, --version\n";

/* An AppImage mounts itself through fusermount, which is set-user-id. */
static bool file_is_appimage(const char *path)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	char magic[2] = "";

	if (fd < 0)
		return false;
	if (pread(fd, magic, sizeof(magic), 8) < 0)
		*magic = '\0';
	close(fd);
	return memcmp(magic, "AI", sizeof(magic)) == 0;
}

/* The kernel lets an ordinary user install a filter only if exec() can then gain no rights. */
static bool command_gains_rights(char **command)
{
	char path[PATH_MAX];
	struct stat facts;

	return geteuid() != 0 && command_locate(*command, path, &facts) &&
	       (facts.st_mode & (S_ISUID | S_ISGID) || file_is_appimage(path));
}

static int command_run(char **command, bool must_preload)
{
	if (!must_preload && command_gains_rights(command)) {
		log_info("%s needs set-user-id rights, so it runs as with --preload; if it has no "
			 "sound, do without them by `boomer-run env %s`",
			 *command, *command);
	} else if (!must_preload) {
		struct log_hold failure;
		int status;

		log_hold(&failure);
		status = launch_filtered(command);
		log_release();
		if (status >= 0)
			return status;
		log_warning("%s; going on as with --preload", failure.message);
	}
	return library_prepare() < 0 ? EXIT_OWN_FAILURE : command_exec(command);
}

int main(int argc, char **argv)
{
	char **command = argv + (argc > 0);
	const bool must_preload = *command && strcmp(*command, "--preload") == 0;

	command += must_preload;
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
	return command_run(command, must_preload);
}
