/*
 * Sees zero-length writes, which CUSE answers without telling the daemon. The kernel counts one
 * before that write returns, so a look before each request keeps them in order with the data.
 * Every call takes a NULL probe, which sees nothing. Event thread.
 */
#ifndef DAEMON_FUSE_PROBE_H
#define DAEMON_FUSE_PROBE_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct probe;

/* Returns NULL where BPF is not to be had, and sets `*reason`. */
struct probe *probe_create(const char **reason);
void probe_destroy(struct probe *probe);

/* Readable when probe_has_news() would be true. */
int probe_fd(const struct probe *probe);
/* True if a count may have grown since the last call. Cheap when none has. */
bool probe_has_news(struct probe *probe);

int probe_watch(struct probe *probe, dev_t device, uint64_t handle);
void probe_unwatch(struct probe *probe, dev_t device, uint64_t handle);
/* Since probe_watch(). */
uint64_t probe_count(struct probe *probe, dev_t device, uint64_t handle);

#endif
