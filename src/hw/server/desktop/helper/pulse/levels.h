/* Between a level pair and PulseAudio's volumes, whose scale is its panels' percent. Any thread. */
#ifndef HW_SERVER_DESKTOP_HELPER_PULSE_LEVELS_H
#define HW_SERVER_DESKTOP_HELPER_PULSE_LEVELS_H

#include <pulse/pulseaudio.h>

#include "../naming.h"

static inline enum side position_side(pa_channel_position_t position)
{
	switch (position) {
	case PA_CHANNEL_POSITION_FRONT_LEFT:
	case PA_CHANNEL_POSITION_FRONT_LEFT_OF_CENTER:
	case PA_CHANNEL_POSITION_SIDE_LEFT:
	case PA_CHANNEL_POSITION_REAR_LEFT:
		return SIDE_LEFT;
	case PA_CHANNEL_POSITION_FRONT_RIGHT:
	case PA_CHANNEL_POSITION_FRONT_RIGHT_OF_CENTER:
	case PA_CHANNEL_POSITION_SIDE_RIGHT:
	case PA_CHANNEL_POSITION_REAR_RIGHT:
		return SIDE_RIGHT;
	default:
		return SIDE_MIDDLE;
	}
}

static inline unsigned volumes_to_pair(const pa_cvolume *volumes, const pa_channel_map *map)
{
	struct side_levels sides = { 0 };

	for (unsigned i = 0; i < MIN(volumes->channels, map->channels); i++)
		side_levels_add(&sides, position_side(map->map[i]),
				(double)volumes->values[i] * LEVEL_MAX / PA_VOLUME_NORM);
	return side_levels_pair(&sides);
}

static inline pa_cvolume pair_to_volumes(unsigned pair, const pa_channel_map *map)
{
	pa_cvolume volumes = { map->channels };

	for (unsigned i = 0; i < map->channels; i++)
		volumes.values[i] =
			(level_on_side(pair, position_side(map->map[i])) * PA_VOLUME_NORM +
			 LEVEL_MAX / 2) /
			LEVEL_MAX;
	return volumes;
}

/* Nobody waits for an operation here: its result comes as an event. */
static inline void operation_forget(pa_operation *operation)
{
	if (operation)
		pa_operation_unref(operation);
}

#endif
