/* Searches the path, and explains a failed exec. command.h has the contract. */
#include "command.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/log.h"

bool command_locate(const char *name, char path[PATH_MAX], struct stat *facts)
{
	const char *folders = strchr(name, '/') ? "" : getenv("PATH");

	for (folders = folders ? folders : "/bin:/usr/bin";; folders++) {
		const int bytes = (int)strcspn(folders, ":");

		snprintf(path, PATH_MAX, "%.*s%s%s", bytes, folders, bytes ? "/" : "", name);
		if (stat(path, facts) == 0 && S_ISREG(facts->st_mode) && access(path, X_OK) == 0)
			return true;
		folders += bytes;
		if (!*folders)
			return false;
	}
}

int command_exec(char **command)
{
	const char *cure;
	int error;

	execvp(*command, command);
	error = errno;
	if (error != ENOENT)
		cure = "name a program that you may run";
	else if (strchr(*command, '/') && access(*command, F_OK) == 0)
		cure = "install its loader, which for a 32-bit program is in libc6:i386";
	else
		cure = "check the name, and write ./NAME for one in this folder";
	log_error("cannot run %s: %s; %s", *command, strerror(error), cure);
	return error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}

int own_folder_find(char folder[PATH_MAX])
{
	if (!realpath("/proc/self/exe", folder))
		return log_failure(errno, "cannot find itself in /proc: %m; mount /proc");
	*strrchr(folder, '/') = '\0';
	return 0;
}
