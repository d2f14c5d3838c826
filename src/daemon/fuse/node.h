/* The names that the daemon serves, and what stands behind each. Fixed once the devices are. */
#ifndef DAEMON_FUSE_NODE_H
#define DAEMON_FUSE_NODE_H

#include <sys/stat.h>

#include "boomer/core.h"
#include "boomer/request.h"

#define NODE_MODE      (S_IRUSR | S_IWUSR | S_IRGRP | S_IWGRP)
#define NODE_KINDS_MAX 5
#define NODE_FOLDER    "sound" /* the one folder that nodes may be in */
#define NODES_MAX      (NODE_KINDS_MAX * (1 + CORE_DEVICES_MAX))

struct node {
	char name[24]; /* under /dev, or under the mount */
	const struct node_ops *ops;
	bool has_sound;
	struct device *device;
	bool is_default; /* it then stands for each caller's default device instead */
	gid_t group;     /* whose members are trusted with all sound */
	dev_t number;    /* CUSE: the kernel's, once the node is there */
};

struct nodes {
	struct node all[NODES_MAX];
	unsigned count;
	gid_t group;
};

/* Without a core, the nodes have their names but no devices. */
void nodes_init(struct nodes *nodes, const struct core *core, unsigned device_count);
const struct node *nodes_find_mixer(const struct nodes *nodes);

#endif
