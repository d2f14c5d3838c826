/*
 * The state file, in the format of saved controls. A save changes only the lines of controls that
 * have changed and adds those that are missing, so nothing that it does not understand is lost.
 * One thread at a time; of the core it reads only the controls' descriptions, which never change.
 */
#ifndef DAEMON_STATEFILE_H
#define DAEMON_STATEFILE_H

#include "boomer/panel.h"

struct kept_control {
	struct device *device;
	const char *device_name;
	const struct control *control;
	unsigned value;
	unsigned changes; /* the control's count when the value was taken */
	bool is_changed;  /* since the start */
	bool is_in_file;
};

struct statefile {
	const char *path;
	struct kept_control *controls; /* a device's are together */
	size_t count;
	bool is_failing; /* and that has been logged */
};

#define FOR_EACH_KEPT(kept, file)                                                                  \
	for (struct kept_control * (kept) = (file)->controls;                                      \
	     (kept) < (file)->controls + (file)->count; (kept)++)

/* Sets the controls' values from the file. After false they mean nothing. */
bool statefile_load(struct statefile *file);
/* Atomic. Logs only the first failure of a series. */
void statefile_save(struct statefile *file);

#endif
