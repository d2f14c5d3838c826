/* Which speaker each channel is for, and which side each speaker is on. */
#include <math.h>

#include "boomer/pcm.h"

#define LEVEL_STEP_DB 0.5F

struct channel_map channel_map_default(unsigned channels)
{
	struct channel_map map = { channels };

	for (unsigned i = 0; i < channels; i++)
		map.speakers[i] = (uint8_t)i;
	/* Quadraphony and five channels end with the surrounds, and so have no LFE. */
	if (channels == 4 || channels == 5) {
		map.speakers[channels - 2] = SPEAKER_SURROUND_LEFT;
		map.speakers[channels - 1] = SPEAKER_SURROUND_RIGHT;
	}
	if (channels == 7)
		map.speakers[6] = SPEAKER_REAR_CENTRE;
	return map;
}

struct channel_map channel_map_alsa(unsigned channels)
{
	const uint8_t rear = channels >= 8 ? SPEAKER_REAR_LEFT : SPEAKER_SURROUND_LEFT;
	struct channel_map map = channel_map_default(channels);

	if (channels < 5)
		return map;
	map.speakers[2] = rear;
	map.speakers[3] = rear + 1;
	map.speakers[4] = SPEAKER_CENTRE;
	if (channels >= 6)
		map.speakers[5] = SPEAKER_LFE;
	if (channels >= 8) {
		map.speakers[6] = SPEAKER_SURROUND_LEFT;
		map.speakers[7] = SPEAKER_SURROUND_RIGHT;
	}
	return map;
}

enum side speaker_side(unsigned speaker)
{
	if (speaker == SPEAKER_CENTRE || speaker == SPEAKER_LFE || speaker == SPEAKER_REAR_CENTRE)
		return SIDE_MIDDLE;
	return speaker % 2 ? SIDE_RIGHT : SIDE_LEFT;
}

unsigned level_on_side(unsigned pair, enum side side)
{
	const unsigned left = LEVEL_LEFT(pair), right = LEVEL_RIGHT(pair);
	const unsigned level = side == SIDE_LEFT    ? left
			       : side == SIDE_RIGHT ? right
						    : MAX(left, right);

	return MIN(level, LEVEL_MAX);
}

float level_to_gain(unsigned level)
{
	if (level == 0)
		return 0;
	return powf(10, ((float)level - LEVEL_MAX) * LEVEL_STEP_DB / 20);
}

void volume_to_gains(const struct volume *volume, float gains[SPEAKER_COUNT])
{
	for (unsigned speaker = 0; speaker < SPEAKER_COUNT; speaker++)
		gains[speaker] = volume->is_muted ? 0 : level_to_gain(volume->levels[speaker]);
}
