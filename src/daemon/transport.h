/*
 * The two ways to show the nodes to programs. Checking changes nothing, and comes before any card
 * is touched. Serving adds sessions to the server, which ends them. Both log their failures.
 */
#ifndef DAEMON_TRANSPORT_H
#define DAEMON_TRANSPORT_H

#include "server.h"

/* Character devices in /dev. */
int cuse_check(const struct nodes *nodes);
int cuse_serve(struct server *server);

/* Files in a FUSE folder. */
int mount_check(const char *folder);
int mount_serve(struct server *server, const char *folder);

#endif
