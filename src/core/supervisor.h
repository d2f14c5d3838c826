/*
 * Brings a device into line with what is wanted of it. It steps each engine's health, gives the
 * driver its next job, and takes in the result of the last. It also decides when a card is powered
 * down, up or reset. Nothing here waits: a job that is not done yet causes a later update.
 * Event thread.
 */
#ifndef CORE_SUPERVISOR_H
#define CORE_SUPERVISOR_H

#include "device.h"

/* Call after anything that may bear on the device. It does no harm when nothing has changed. */
void supervisor_update(struct device *device);
/* For the daemon's end. It stops and closes all at once, and waits for the driver to do so. */
void supervisor_finish(struct device *device);

#endif
