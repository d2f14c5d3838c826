/* A worker: one attempt to keep a PCM and a link in step, in a process of its own. */
#ifndef HW_SERVER_ALSA_HELPER_WORKER_H
#define HW_SERVER_ALSA_HELPER_WORKER_H

#include <signal.h>

#include "../protocol.h"
#include "hw/server/link_end.h"
#include "util/log.h"

/* Not SIGHUP or SIGTERM, which may be sent to all of the daemon's processes at once. */
#define WORKER_STOP_SIGNAL SIGUSR1

/* Returns after that signal, or when the PCM has failed, with the reason in the link. */
void worker_run(const char *pcm_name, const struct order *order, struct link_end *end);

/* Leaves the cause and the cure for the daemon to log, and yields false. */
PRINTF_LIKE(2) bool worker_fail(struct link *link, const char *format, ...);

#endif
