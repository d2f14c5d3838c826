/*
 * Loads and saves the state file, which is in the format of saved controls. A save changes only the
 * values of controls that have changed, and adds those that are missing, so comments and lines that
 * it does not understand are kept. One thread at a time. Of the core it reads only the controls'
 * descriptions, which never change.
 */
#ifndef DAEMON_STATE_STATEFILE_H
#define DAEMON_STATE_STATEFILE_H

#include "boomer/panel.h"

/* A control, and a copy of its value that the saving thread can read. */
struct kept_control {
	struct device *device;
	const char *device_name; /* of its section */
	const struct control *control;
	unsigned value;
	unsigned changes;        /* the control's count of changes when the value was copied */
	bool is_changed;         /* since the daemon started */
	bool is_in_file;         /* the present pass over the file has met it or added it */
	const char *former_name; /* of its device; or NULL */
};

struct statefile {
	const char *path;
	struct kept_control *controls; /* those of one device are next to each other */
	size_t count;
	bool is_failing; /* the last save failed, and that has been logged */
};

#define FOR_EACH_KEPT(kept, file)                                                                  \
	for (struct kept_control * (kept) = (file)->controls;                                      \
	     (kept) < (file)->controls + (file)->count; (kept)++)

/* Returns the file's text for the caller to free, or NULL. These three log nothing. */
char *statefile_read(const char *path);
/* As statefile_load(), from such a text and without the disk. */
bool statefile_recall(struct statefile *file, const char *text);
/* Calls `take` with the name of each section of such a text, as it is written. */
void statefile_list_sections(const char *text, void (*take)(void *context, const char *name),
			     void *context);
/* Fills in the copies of the values from the file. If it returns false, do not use them. */
bool statefile_load(struct statefile *file);
/* Atomic. Logs only the first failure of a series. */
void statefile_save(struct statefile *file);

#endif
