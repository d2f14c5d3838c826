/*
 * A mirror is the memory that a program has mapped in place of a stream's ring. No descriptor can
 * cross CUSE, and a System V segment crosses no IPC namespace, so the two are kept alike by copying
 * through ioctls. Only what the program has changed is sent. It paints well ahead of the mixer, so
 * the copy adds no delay. The supervisor's main thread.
 */
#ifndef TOOLS_RUN_FILTER_MIRROR_H
#define TOOLS_RUN_FILTER_MIRROR_H

#include <stdbool.h>
#include <stdint.h>

/*
 * Has the daemon map that direction of an open node. Returns a memfd to map, which lasts until the
 * stream closes and is not the caller's to close; or a negative errno.
 */
int mirror_get(int node_fd, uint32_t direction, uint32_t bytes);

bool mirrors_have(uint32_t direction);
/* Sends what programs have changed. */
void mirrors_push(void);
/* Fetches what has been recorded, and the silence that follows a change of format. */
void mirrors_pull(void);

/* The time until mirrors_update() is due, for poll(). It is -1 without a mirror. */
int mirrors_timeout_ms(void);
/* Pushes, and lets go of the mirrors whose streams have closed. */
void mirrors_update(void);
void mirrors_destroy(void);

#endif
