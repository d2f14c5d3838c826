/*
 * The daemon's hold on a helper program. A helper is a program and not a mere fork, because a copy
 * of the daemon would hand a user's plugins the cards' registers and everybody's sound. These calls
 * may wait, so they run at start-up or on a driver thread.
 */
#ifndef HW_SERVER_PROCESS_H
#define HW_SERVER_PROCESS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* For a helper that has been told to end, or has been killed. */
#define PROCESS_STOP_WAIT_NS (1 * NS_PER_S)

struct process {
	pid_t pid; /* or 0 */
	int fd;    /* the daemon's end of its socket, or -1 */
};

/* `arguments` begins with the program's name and ends with NULL. `fd` may be -1. */
int process_spawn(const char *const arguments[], int fd, pid_t *pid);
/* Returns false if the process still runs. */
bool process_await(pid_t pid, int64_t wait_ns, int *status);

/* Spawns it with a socket. Call process_stop() whatever this returns. */
int process_start(struct process *process, const char *const arguments[]);
void process_stop(struct process *process);

#endif
