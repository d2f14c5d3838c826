/*
 * Makes mmap() work on a node. A trapped call cannot be given other arguments, so the node's
 * descriptor is swapped for a mirror's, and the kernel maps that. Nothing tells when it has done
 * so. But a program's next use of the node is an ioctl, which is trapped too, and the node is put
 * back then. The supervisor's main thread.
 */
#ifndef TOOLS_RUN_FILTER_MAPPING_H
#define TOOLS_RUN_FILTER_MAPPING_H

#include "trap.h"

/* Comes first for every trap. */
void mappings_restore_nodes(const struct trap *trap);
/* Lets go of the nodes that their programs have closed while they were swapped. */
void mappings_drop_closed(void);

void mapping_serve_mmap(const struct trap *trap);
void mapping_serve_ioctl(const struct trap *trap);

#endif
