/* Reads and writes a node's volumes. levels.h has the contract. */
#include "levels.h"

#include <math.h>
#include <spa/param/props.h>
#include <spa/pod/iter.h>

#include "../naming.h"

static enum side position_side(uint32_t position)
{
	switch (position) {
	case SPA_AUDIO_CHANNEL_FL:
	case SPA_AUDIO_CHANNEL_FLC:
	case SPA_AUDIO_CHANNEL_SL:
	case SPA_AUDIO_CHANNEL_RL:
		return SIDE_LEFT;
	case SPA_AUDIO_CHANNEL_FR:
	case SPA_AUDIO_CHANNEL_FRC:
	case SPA_AUDIO_CHANNEL_SR:
	case SPA_AUDIO_CHANNEL_RR:
		return SIDE_RIGHT;
	default:
		return SIDE_MIDDLE;
	}
}

bool node_levels_parse(struct node_levels *levels, const struct spa_pod *properties)
{
	const struct spa_pod_prop *property;
	bool has_level = false;

	if (!properties || !spa_pod_is_object_type(properties, SPA_TYPE_OBJECT_Props))
		return false;
	SPA_POD_OBJECT_FOREACH((const struct spa_pod_object *)properties, property)
	{
		const struct spa_pod *value = &property->value;
		uint32_t count;

		if (property->key == SPA_PROP_mute) {
			has_level |= spa_pod_get_bool(value, &levels->is_muted) == 0;
		} else if (property->key == SPA_PROP_channelMap) {
			spa_pod_copy_array(value, SPA_TYPE_Id, levels->positions,
					   SPA_AUDIO_MAX_CHANNELS);
		} else if (property->key == SPA_PROP_channelVolumes &&
			   (count = spa_pod_copy_array(value, SPA_TYPE_Float, levels->volumes,
						       SPA_AUDIO_MAX_CHANNELS)) > 0) {
			levels->channels = count;
			has_level = true;
		}
	}
	return has_level && levels->channels > 0;
}

unsigned node_levels_pair(const struct node_levels *levels)
{
	struct side_levels sides = { 0 };

	for (unsigned i = 0; i < levels->channels; i++)
		side_levels_add(&sides, position_side(levels->positions[i]),
				cbrtf(levels->volumes[i]) * LEVEL_MAX);
	return side_levels_pair(&sides);
}

void node_levels_scale(const struct node_levels *levels, unsigned pair,
		       float volumes[SPA_AUDIO_MAX_CHANNELS])
{
	for (unsigned i = 0; i < levels->channels; i++)
		volumes[i] = powf((float)level_on_side(pair, position_side(levels->positions[i])) /
					  LEVEL_MAX,
				  3);
}

struct spa_pod *node_levels_build(const struct node_levels *levels,
				  const struct server_level *level, unsigned parts,
				  struct spa_pod_builder *builder)
{
	float volumes[SPA_AUDIO_MAX_CHANNELS];
	struct spa_pod_frame object;

	spa_pod_builder_push_object(builder, &object, SPA_TYPE_OBJECT_Props, SPA_PARAM_Props);
	if (parts & LEVEL_PART_PAIR && levels->channels > 0) {
		node_levels_scale(levels, level->pair, volumes);
		spa_pod_builder_prop(builder, SPA_PROP_channelVolumes, 0);
		spa_pod_builder_array(builder, sizeof(float), SPA_TYPE_Float, levels->channels,
				      volumes);
	}
	if (parts & LEVEL_PART_MUTE) {
		spa_pod_builder_prop(builder, SPA_PROP_mute, 0);
		spa_pod_builder_bool(builder, level->is_muted);
	}
	return spa_pod_builder_pop(builder, &object);
}
