/*
 * Which device the nodes without a number stand for: a user's own choice, or else the system's.
 * Event thread.
 */
#ifndef PERSONALITY_SESSION_DEFAULT_H
#define PERSONALITY_SESSION_DEFAULT_H

#include "boomer/panel.h"

/* As that user gets it: see access_device(). */
struct device *default_device(const struct device *any, uid_t uid);

/* It also drops the caller's own choice, which would hide the change from that very user. */
void default_set_for_all(struct device *device, uid_t caller);
int default_set_for_user(struct device *device, uid_t uid);

void defaults_clear(void);

#endif
