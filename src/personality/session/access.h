/*
 * What a user may reach. Root, the daemon's own user and the nodes' group are trusted with all
 * sound. Anyone else, such as a seat's user who has the nodes through an ACL, is confined to their
 * own. That goes by the user's latest open. Event thread.
 */
#ifndef PERSONALITY_SESSION_ACCESS_H
#define PERSONALITY_SESSION_ACCESS_H

#include "boomer/panel.h"

/* For each open node. It keeps the user's instances in touch with their sound servers. */
int access_hold(const struct device *any, uid_t uid, bool is_trusted);
void access_release(const struct device *any, uid_t uid);
/* True while it is not known yet which devices the user will get. That ends by itself. */
bool access_is_pending(const struct device *any, uid_t uid);

/* Of users who have nothing open, only root is not. */
bool access_is_confined(uid_t uid);
/*
 * The device of that number as the user gets it: their own instance, if it has instances. A trusted
 * user who has no sound server gets the device itself. NULL gives NULL.
 */
struct device *access_device(const struct device *device, uid_t uid);

#endif
