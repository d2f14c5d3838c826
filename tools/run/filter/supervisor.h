/*
 * The supervisor's loop. launch.h has the processes. Each packet from the front is a signal's
 * number, and the one packet to it is an outcome: the program's wait status, or a negative errno.
 */
#ifndef TOOLS_RUN_FILTER_SUPERVISOR_H
#define TOOLS_RUN_FILTER_SUPERVISOR_H

#include <sys/types.h>

/* Returns when no process is under the filter any more. Every signal must be blocked. */
void supervisor_run(pid_t program, int listener_fd, int front_fd);
void outcome_send(int front_fd, int outcome);

#endif
