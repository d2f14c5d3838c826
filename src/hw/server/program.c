/* Looks for a program near the one that is running, and else where it was to be installed. */
#include "program.h"

#include <libgen.h>
#include <stdio.h>
#include <unistd.h>

#include "util/util.h"

/* Beside the caller in a build folder, and next door in an installed tree that was moved. */
void program_locate(const char *name, char path[PATH_MAX])
{
	static const char *const places[] = { "", "../libexec/" };
	char self[PATH_MAX] = "";
	const char *folder =
		readlink("/proc/self/exe", self, sizeof(self) - 1) > 0 ? dirname(self) : NULL;

	for (size_t i = 0; folder && i < ARRAY_SIZE(places); i++)
		if (snprintf(path, PATH_MAX, "%s/%s%s", folder, places[i], name) < PATH_MAX &&
		    access(path, X_OK) == 0)
			return;
	snprintf(path, PATH_MAX, BOOMER_LIBEXEC_DIR "/%s", name);
}
