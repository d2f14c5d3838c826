/*
 * What every spawner does. A spawner is the process of a helper program that forks workers. It may
 * be root, so it never runs a server's library or reads what a worker wrote. It has one thread,
 * which makes a worker a plain fork.
 */
#ifndef HW_SERVER_SPAWNING_H
#define HW_SERVER_SPAWNING_H

#include <stdbool.h>
#include <sys/types.h>

/* Sets the spawner's signals and priority. With `is_narrowed`, it keeps little of root. */
int spawner_prepare(bool is_narrowed);
/*
 * A daemon that has given up root cannot start a helper again. So this process stays behind as a
 * keeper, and forks a new spawner whenever one is killed. It then calls `tell`, if that is not
 * NULL. It returns only in a spawner, which gets the name.
 */
void spawner_keep(const char *name, void (*tell)(void));
/* From here on workers leave no zombie, so one that has ended is simply no child any more. */
void spawner_disown_workers(void);
bool worker_has_ended(pid_t pid);

/* In a worker, first: closes every descriptor above `last_kept_fd`, and sets its priority. */
void worker_prepare(int last_kept_fd);
/* After it has taken on a user: gives up what was granted to the service. */
void worker_confine(void);
/* Last: has it die with the spawner. Returns false if that has died already. */
bool worker_tie(pid_t spawner_pid);

/* Libraries print on every attempt, and a user must not write to the log. */
void descriptors_silence(int last_kept_fd);

#endif
