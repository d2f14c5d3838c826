/* The controls that a card's codecs have in hardware. Driver thread. */
#ifndef HW_HDA_CONTROLS_H
#define HW_HDA_CONTROLS_H

#include "boomer/control.h"
#include "link.h"

#define HDA_CONTROLS_MAX 8

/* Appends the controls of one direction, and returns how many. The codecs must outlive them. */
unsigned link_describe_controls(struct codec *first, enum direction direction,
				struct control_desc *controls);

#endif
