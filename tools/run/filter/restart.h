/*
 * Keeps a program's timer from failing its trapped calls. A signal that comes before the supervisor
 * has received a trap ends the call with EINTR, unless its handler has SA_RESTART. No program
 * expects that of stat() or GETOPTR, and with a timer it happens within a minute. So a process that
 * installs such a handler for a timer's signal is traced, and its calls are made to start again.
 * No other process is traced. The supervisor's main thread, which is the tracer.
 */
#ifndef TOOLS_RUN_FILTER_RESTART_H
#define TOOLS_RUN_FILTER_RESTART_H

#include "trap.h"

void restart_serve_sigaction(const struct trap *trap);
/* For each stop that waitpid() reports. The thread goes on as it would have without a tracer. */
void restart_serve_stop(pid_t thread_id, int status);

#endif
