/*
 * The monitor plays a device's input through its output, where the hardware cannot. It is a
 * recording stream that the audio thread empties into a playing one. The two exist only while the
 * level is above 0. Event thread.
 */
#ifndef CORE_MONITOR_H
#define CORE_MONITOR_H

#include "device.h"

/* It can fail only when it goes up from 0, and is then still off. */
int monitor_set_level(struct device *device, unsigned pair);

#endif
