/*
 * Which device the nodes without a number stand for: a user's own choice, or else the system's.
 * Streams that were opened through those nodes go along when it changes. Event thread.
 */
#ifndef PERSONALITY_DEFAULT_H
#define PERSONALITY_DEFAULT_H

#include "boomer/panel.h"

struct device *default_device(const struct device *any, uid_t uid);

/* It also drops the caller's own choice, which would hide the change from that very user. */
void default_set_for_all(struct device *device, uid_t caller);
int default_set_for_user(struct device *device, uid_t uid);
/*
 * Then moves the streams that the caller may change, some at a time, and returns what a handler
 * returns. One that cannot move stays where it is, and that is -EBUSY.
 */
int defaults_follow(uid_t caller, bool is_for_all);

void defaults_clear(void);

#endif
