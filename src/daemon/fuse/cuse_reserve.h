/*
 * What it takes to make nodes after root is given up. Only root can open /dev/cuse, so channels are
 * opened beforehand; one makes no node until its greeting is answered. Only root can give a node to
 * the audio group, so a keeper does that. It takes a device's number and never a path, and keeps
 * only CAP_CHOWN. Event thread.
 */
#ifndef DAEMON_FUSE_CUSE_RESERVE_H
#define DAEMON_FUSE_CUSE_RESERVE_H

#include "node.h"
#include "util/keeper.h"

#define CUSE_PATH "/dev/cuse"
/* A node that is refused Linux's number has used up a channel, and needs another. */
#define DEVICE_CHANNEL_COUNT (DEVICE_NODE_COUNT + DEVICE_MINOR_COUNT)

/* Zeroed, it has nothing. */
struct cuse_reserve {
	int fds[CORE_DEVICES_MAX * DEVICE_CHANNEL_COUNT];
	unsigned count;
	struct keeper keeper;
};

/* For that many more devices. Call cuse_reserve_fini() whatever it returns. */
int cuse_reserve_fill(struct cuse_reserve *reserve, unsigned device_count, gid_t group);
void cuse_reserve_fini(struct cuse_reserve *reserve);

/* Returns a channel, from the reserve if it has one. It logs nothing, and sets errno. */
int cuse_channel_open(struct cuse_reserve *reserve);
/* Has the keeper give a device's nodes their group and mode. It does not wait. */
int cuse_reserve_publish(const struct cuse_reserve *reserve, unsigned number);

#endif
