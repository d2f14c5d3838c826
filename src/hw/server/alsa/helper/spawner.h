/* The spawner: the process of boomer-alsa that forks a worker for each open engine, and for a
 * mixer. */
#ifndef HW_SERVER_ALSA_HELPER_SPAWNER_H
#define HW_SERVER_ALSA_HELPER_SPAWNER_H

#include <stdbool.h>
#include <sys/types.h>

#include "boomer/pcm.h"

/* Returns when the daemon has gone. With `changes_user`, a uid of 0 means whoever is logged in. */
int spawner_run(char *const pcm_names[DIRECTION_COUNT], const char *ctl_name, bool changes_user,
		uid_t named_uid);

#endif
