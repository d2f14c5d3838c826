/*
 * A process that uses the nodes. Its record lasts while anything holds it, and after that for as
 * long as the process lives and has a volume or a device to keep. Event thread.
 */
#ifndef PERSONALITY_PROGRAM_H
#define PERSONALITY_PROGRAM_H

#include <sys/queue.h>
#include <sys/types.h>

#include "boomer/client.h"

struct program {
	LIST_ENTRY(program) link;
	pid_t pid;
	int pidfd; /* tells it from a later process with the same pid; -1 if there is none */
	unsigned holds;
	char name[16];
	/* What its next stream starts with: players reopen the device to seek. */
	struct volume volumes[DIRECTION_COUNT];
	struct device *devices[DIRECTION_COUNT]; /* in place of the default; or NULL */
	bool has_choices;
};

/* The number after `key` in /proc/ID/status. */
long thread_status(pid_t thread_id, const char *key, long otherwise);
/* The kernel names a caller by its thread. Returns the thread's own id where /proc is silent. */
pid_t process_of_thread(pid_t thread_id);

/* NULL if the thread's process has no record. */
struct program *program_find(pid_t thread_id);
/* Finds or makes the record. NULL without memory. */
struct program *program_hold(pid_t thread_id);
void program_release(struct program *program);

/* Never reaches a process that only has the same pid. */
void program_signal(const struct program *program, int signal);
bool program_has_ended(const struct program *program);

/* As it is now, since a shell opens the node before it runs the command. */
const char *program_name(struct program *program);

#endif
