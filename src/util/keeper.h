/*
 * A keeper is a process that undoes one change to the machine when the daemon ends, however it
 * ends. It has the rights that the daemon had when it started the keeper, and takes no orders but
 * "now". Event thread.
 */
#ifndef UTIL_KEEPER_H
#define UTIL_KEEPER_H

#include <sys/types.h>

/* Zeroed, it keeps nothing. */
struct keeper {
	pid_t pid;
	int fd;
	void (*undo)(const void *context);
	const void *context;
};

/* `undo` sees memory as it is at this call, and no descriptor but standard error. */
int keeper_start(struct keeper *keeper, void (*undo)(const void *context), const void *context);
/* Returns when the change is undone. */
void keeper_finish(struct keeper *keeper);

#endif
