/*
 * A keeper is a process that undoes one change to the machine when the daemon ends, however it
 * ends. It has the rights that the daemon had when it started the keeper. Most take no orders but
 * "now". Event thread.
 */
#ifndef UTIL_KEEPER_H
#define UTIL_KEEPER_H

#include <sys/types.h>

/* Zeroed, it keeps nothing. */
struct keeper {
	pid_t pid;
	int fd; /* the line to it, which carries packets */
	void (*serve)(int line_fd);
	void (*undo)(const void *context);
	const void *context;
};

/* `undo` sees memory as it is at this call, and no descriptor but standard error. */
int keeper_start(struct keeper *keeper, void (*undo)(const void *context), const void *context);
/*
 * For a keeper that makes the change too. `serve` takes orders from the line, and returns at its
 * end or at a packet of one byte.
 */
int keeper_start_serving(struct keeper *keeper, void (*serve)(int line_fd),
			 void (*undo)(const void *context));
/* Returns when the change is undone. */
void keeper_finish(struct keeper *keeper);

#endif
