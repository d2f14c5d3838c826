/*
 * Runs a program under the filter. There are three processes, each the parent of the next.
 *
 * The front is the one that the user started. It stands for the program: it passes signals on, and
 * ends when and how the program ends. The supervisor serves trapped calls until the program's last
 * descendant has gone, which may be much later. It has to be their ancestor, since many kernels
 * let no other process read their memory.
 */
#ifndef TOOLS_RUN_FILTER_LAUNCH_H
#define TOOLS_RUN_FILTER_LAUNCH_H

/* Returns the exit status; or logs a cause and returns a negative errno, with nothing started. */
int launch_filtered(char **command);

#endif
