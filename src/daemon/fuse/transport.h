/*
 * The two ways to show the nodes to programs. Checking changes nothing, and comes before any card
 * is touched. Serving adds connections to the transport. Both log their failures.
 */
#ifndef DAEMON_FUSE_TRANSPORT_H
#define DAEMON_FUSE_TRANSPORT_H

#include "connection.h"

/* Character devices in /dev. */
int cuse_check(const struct nodes *nodes);
int cuse_serve(struct transport *transport);
/* Adds the nodes of a device that has come since. Without root that needs the reserve. */
int cuse_add_device(struct transport *transport, const struct core *core, unsigned number);

/* Files in a FUSE folder. A node is there as soon as the transport lists it. */
int mount_check(const char *folder);
int mount_serve(struct transport *transport, const char *folder);

#endif
