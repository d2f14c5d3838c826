/* The --json output. Scripts depend on it: a key may be added, and none may change or go. */
#ifndef MIXERCTL_JSON_H
#define MIXERCTL_JSON_H

#include <jansson.h>

#include "mixer.h"

/* NULL without memory, which json_print() then reports. */
json_t *json_of_status(const struct mixer *mixer);
json_t *json_of_devices(const struct mixer *mixer);
json_t *json_of_control(const struct mixer_control *control);
json_t *json_of_streams(const struct mixer *mixer);

/* Takes the item. A failure anywhere makes the whole array NULL, so no part goes missing unseen. */
json_t *json_array_grow(json_t *array, json_t *item);

/* Prints one line, and releases the value. */
int json_print(json_t *value);

#endif
