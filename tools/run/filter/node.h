/* Tells Boomer's nodes from other files, and has one in a folder pass for a character device. */
#ifndef TOOLS_RUN_FILTER_NODE_H
#define TOOLS_RUN_FILTER_NODE_H

#include "trap.h"

enum node_kind {
	NODE_NONE,
	NODE_DEVICE, /* an OSS or Sun device, which may be another driver's */
	NODE_FILE,   /* served by boomerd --mount */
};

/* For a path below /dev, without that part. */
bool node_has_name(const char *name);
/* The same for the end of a path in any folder. */
bool node_name_ends(const char *path);
/* True if the trap's process has a node at that path. It may have another /dev than this one. */
bool node_exists(const struct trap *trap, const char *path);
/* Returns a copy of the trap's descriptor if that is a node, and else -1. */
int node_take(const struct trap *trap, enum node_kind *kind);
/* Answers a trapped stat with those facts, but as a character device's. */
void node_answer_stat(const struct trap *trap, const struct statx *facts);

#endif
