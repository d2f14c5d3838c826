/*
 * Between a level and the properties of a PipeWire node. Its volumes are linear, and its panels
 * show their cube root. Any thread but the one that moves sound.
 */
#ifndef HW_SERVER_DESKTOP_HELPER_PIPEWIRE_LEVELS_H
#define HW_SERVER_DESKTOP_HELPER_PIPEWIRE_LEVELS_H

#include <spa/param/audio/raw.h>
#include <spa/pod/builder.h>

#include "../worker.h"

/* Enough for a level of the most channels, within a route. */
#define LEVEL_POD_BYTES 1024

/* What a node's properties have said so far. */
struct node_levels {
	unsigned channels; /* 0 until they have told the volumes */
	float volumes[SPA_AUDIO_MAX_CHANNELS];
	uint32_t positions[SPA_AUDIO_MAX_CHANNELS];
	bool is_muted;
};

/* Returns true if the properties held a volume or a mute, and the volumes are known. */
bool node_levels_parse(struct node_levels *levels, const struct spa_pod *properties);
unsigned node_levels_pair(const struct node_levels *levels);
/* Fills in the volume that the pair gives each of the node's channels. */
void node_levels_scale(const struct node_levels *levels, unsigned pair,
		       float volumes[SPA_AUDIO_MAX_CHANNELS]);
/* Adds an object of properties that has those parts of the level, for the node's channels. */
struct spa_pod *node_levels_build(const struct node_levels *levels,
				  const struct server_level *level, unsigned parts,
				  struct spa_pod_builder *builder);

#endif
