/* What /proc tells about a client's descriptors. Event thread. */
#ifndef DAEMON_PROCESS_H
#define DAEMON_PROCESS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

bool process_is_in_exec(pid_t thread_id);
/*
 * True if the thread still has a descriptor for that file. Never ask about one that is in exec():
 * the answer waits for the exec to end, and the exec may be waiting for the daemon.
 */
bool process_holds_inode(pid_t thread_id, dev_t device, uint64_t inode);

/* The file system at `path`, without asking it anything: it may be the daemon's own. */
dev_t path_device(const char *path);

#endif
