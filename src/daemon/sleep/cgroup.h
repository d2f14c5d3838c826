/*
 * Freezes single processes with cgroup v2. A process goes into a frozen child of its own cgroup, so
 * it stays in its unit and under its limits. That child always has the same name, and nothing else
 * is remembered, so any root process can thaw what another has frozen.
 * Only for a process with one thread, since these calls change its file system uid for a while.
 */
#ifndef DAEMON_SLEEP_CGROUP_H
#define DAEMON_SLEEP_CGROUP_H

#include <stdbool.h>
#include <sys/types.h>

/* Returns 0, -ENOTSUP where cgroup v2 is not mounted, or why it cannot be written to. */
int cgroups_check(void);
/*
 * Never waits for the process, and may be called again for the same one. Returns 1 once it stands
 * still, 0 until then, -ESRCH if it has gone, or another negative errno.
 */
int cgroup_freeze(pid_t pid);
/* Puts every frozen process back where it was. Logs each failure, and then returns false. */
bool cgroups_thaw(void);

#endif
