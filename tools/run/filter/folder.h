/*
 * The folder whose nodes stand in for /dev's: BOOMER_DEV_DIR, or else that of a private boomerd.
 * That is started when a program first looks for a node, so a program without sound costs nothing.
 * The supervisor's main thread.
 */
#ifndef TOOLS_RUN_FILTER_FOLDER_H
#define TOOLS_RUN_FILTER_FOLDER_H

#include <limits.h>
#include <stdbool.h>
#include <sys/types.h>

struct folder {
	char path[PATH_MAX];
	bool is_private, is_tried, is_ready;
	pid_t daemon; /* or 0 */
	int log_fd;   /* the private daemon's log, or -1 */
	char line[4096];
	size_t line_bytes;
};

/* True if BOOMER_DEV_DIR is set, or /dev/dsp is no character device. */
bool folder_may_be_needed(void);

/* It comes before any change of the working folder. */
void folder_init(struct folder *folder);
/* Ends the private daemon, which first lets sound play out, and removes its folder. */
void folder_fini(struct folder *folder);

/* Returns false if there are no nodes to be had. The first call logs why, and may take a while. */
bool folder_ensure(struct folder *folder);
/* For a readable `log_fd`. It passes on the daemon's errors, and its warnings once it runs. */
void folder_relay_log(struct folder *folder);
/* For each child that has been reaped. */
void folder_note_death(struct folder *folder, pid_t pid);

#endif
