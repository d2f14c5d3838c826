/* Carries a change of a control through to all that depends on it. Event thread. */
#ifndef CORE_PANEL_H
#define CORE_PANEL_H

#include "device.h"

/* After the values in the device's table have changed. */
void panel_follow_controls(struct device *device);

#endif
