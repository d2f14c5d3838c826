/* How a stream appears in a sound server: its names, and its channels' places. Any thread. */
#ifndef HW_SERVER_DESKTOP_HELPER_NAMING_H
#define HW_SERVER_DESKTOP_HELPER_NAMING_H

#include <limits.h>

#include "../protocol.h"

/* Valid UTF-8 without control characters. Both servers use the same keys. */
struct stream_names {
	char application[NAME_MAX + 1], binary[NAME_MAX + 1], pid[16], media[NAME_MAX + 1];
};

#define STREAM_NAME_PAIRS(names)                                                                   \
	{                                                                                          \
		{ "application.name", (names).application },                                       \
			{ "application.process.binary", (names).binary },                          \
			{ "application.process.id", (names).pid },                                 \
		{                                                                                  \
			"media.name", (names).media                                                \
		}                                                                                  \
	}

void stream_names_make(const struct order *order, struct stream_names *names);

/* The places that both servers know. */
enum place {
	PLACE_FRONT_LEFT,
	PLACE_FRONT_RIGHT,
	PLACE_CENTRE,
	PLACE_LFE,
	PLACE_SIDE_LEFT,
	PLACE_SIDE_RIGHT,
	PLACE_REAR_LEFT,
	PLACE_REAR_RIGHT,
	PLACE_REAR_CENTRE,
	PLACE_AUX, /* the first of those that have no place */
};

unsigned channel_place(const struct channel_map *map, unsigned channel);

/* Takes each channel's level in percent, and keeps the loudest of each side. Start with zeros. */
struct side_levels {
	unsigned levels[SIDE_COUNT];
	bool has_side[SIDE_COUNT];
};

void side_levels_add(struct side_levels *sides, enum side side, double percent);
unsigned side_levels_pair(const struct side_levels *sides);

#endif
