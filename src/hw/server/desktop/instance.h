/* One user's instance of the desktop device. Event thread. */
#ifndef HW_SERVER_DESKTOP_INSTANCE_H
#define HW_SERVER_DESKTOP_INSTANCE_H

#include "boomer/driver.h"
#include "spawner.h"

/* Fills in all of `desc` but its name and quality. The spawner outlives the instance. */
int desktop_instance_create(struct spawner *spawner, uid_t uid, struct device_desc *desc);

#endif
