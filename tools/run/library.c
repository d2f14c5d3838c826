/*
 * The library is preloaded by its bare name, and each word size's folder is on the search path.
 * The loader passes over the wrong one in silence, so a launcher of one size can start a game of
 * the other.
 */
#include "library.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "util/log.h"
#include "util/text.h"

#define LIBRARY "libboomer-run.so"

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

	FIELD_PRINT(path, "%s/" LIBRARY, folder);
	return access(path, R_OK) == 0;
}

static int folder_find(char folder[PATH_MAX])
{
	static const char *const places[] = { BOOMER_RUN_INSTALLED, BOOMER_RUN_BUILT };
	char home[PATH_MAX], path[2 * PATH_MAX];
	const int error = own_folder_find(home);

	if (error)
		return error;
	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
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

int library_prepare(void)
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
