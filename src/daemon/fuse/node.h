/*
 * The names that the daemon serves, and what stands behind each. A node is never removed or moved,
 * so files may point to it. Event thread.
 */
#ifndef DAEMON_FUSE_NODE_H
#define DAEMON_FUSE_NODE_H

#include <sys/stat.h>

#include "boomer/core.h"
#include "boomer/request.h"

#define NODE_MODE      (S_IRUSR | S_IWUSR | S_IRGRP | S_IWGRP)
#define NODE_KINDS_MAX 7
#define NODE_FOLDER    "sound" /* the one folder that nodes may be in */
#define NODES_MAX      (NODE_KINDS_MAX * (1 + CORE_DEVICES_MAX))
#define NODE_NO_MINOR  (-1)
/* Of each device: how many nodes it has, and how many of those have one of Linux's numbers. */
#define DEVICE_NODE_COUNT  5
#define DEVICE_MINOR_COUNT 3

struct node {
	char name[24]; /* under /dev, or under the mount */
	const struct node_ops *ops;
	bool has_sound;
	struct device *device;
	bool is_default; /* it then stands for each caller's default device instead */
	gid_t group;     /* whose members are trusted with all sound */
	int minor;       /* Linux's, under the major of OSS; or NODE_NO_MINOR */
	dev_t number;    /* CUSE: the kernel's, once the node is there */
};

struct nodes {
	struct node all[NODES_MAX];
	unsigned count;
	gid_t group;
};

/* Without a core, the nodes have their names but no devices. */
void nodes_init(struct nodes *nodes, const struct core *core, unsigned device_count);
/* Appends the nodes of one more device. */
void nodes_add(struct nodes *nodes, const struct core *core, unsigned number);
const struct node *nodes_find_mixer(const struct nodes *nodes);

#endif
