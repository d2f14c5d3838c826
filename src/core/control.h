/* A device's controls, as the rest of the core sees them. Event thread. */
#ifndef CORE_CONTROL_H
#define CORE_CONTROL_H

#include "graph.h"

/* Takes the driver's controls, adds those that software stands in for, and sets them all. */
int controls_init(struct device *device, const struct control_desc *descs, unsigned count);

/* For the new driver of a card that is back. Returns false if its controls are not the same. */
bool controls_rebind(struct device *device, const struct control_desc *descs, unsigned count);
/* Gives a driver that has just powered up every value again. */
int controls_rewrite(struct device *device);

/* True while the hardware passes an input through to its output. */
bool controls_pass_input(const struct device *device);
/* True while the record source is the mix. */
bool controls_choose_mix(const struct device *device);

#endif
