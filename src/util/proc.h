/*
 * What /proc tells about a process. One may vanish at any moment, so every answer has a harmless
 * fallback. /proc/PID/stat is never read: that waits for an exec(), which may itself be waiting for
 * the daemon to close a node. Any thread but the audio thread.
 */
#ifndef UTIL_PROC_H
#define UTIL_PROC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* The kernel names a caller by its thread. Returns the thread's own id where /proc is silent. */
pid_t process_of_thread(pid_t thread_id);
/* Leaves `name` as it is if the process has gone. */
void process_read_name(pid_t pid, char *name, size_t name_bytes);
/* Among its supplementary groups. */
bool process_is_in_group(pid_t thread_id, gid_t group);
/* As its real user. */
bool process_has_uid(pid_t thread_id, uid_t uid);
/* True if it is in the pid namespace of /proc, so that both call a process by the same id. */
bool process_shares_pids(pid_t thread_id);
bool process_closes_on_exec(pid_t thread_id, int fd);
/* False for a group that this process's user namespace lacks. */
bool group_is_mapped(gid_t group);

bool process_is_in_exec(pid_t thread_id);
/*
 * True if the thread still has a descriptor for that file. Never ask about one that is in exec():
 * the answer waits for the exec to end, and the exec may be waiting for the daemon.
 */
bool process_holds_inode(pid_t thread_id, dev_t device, uint64_t inode);

/* The file system at `path`, without asking it anything: it may be the daemon's own. */
dev_t path_device(const char *path);

#endif
