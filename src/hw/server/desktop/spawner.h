/*
 * The daemon's hold on boomer-desktop, which starts a worker as any user. It is started while the
 * daemon is still root. Event thread.
 */
#ifndef HW_SERVER_DESKTOP_SPAWNER_H
#define HW_SERVER_DESKTOP_SPAWNER_H

#include "../process.h"
#include "protocol.h"

struct spawner {
	struct process process;
	bool is_service;
	bool is_gone; /* for good: only root could start another */
};

/* Call spawner_stop() whatever it returns. */
int spawner_start(struct spawner *spawner, bool is_service);
void spawner_stop(struct spawner *spawner);
/*
 * Returns the worker's socket, or a negative errno. It does not wait: a worker that cannot be
 * started shows as a socket that is hung up.
 */
int spawner_order(struct spawner *spawner, uid_t uid, enum server_kind kind);

#endif
