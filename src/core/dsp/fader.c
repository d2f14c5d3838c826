/* Scales a block in place. At full level it touches nothing. */
#include "fader.h"

void fader_set(struct fader *fader, const float targets[SIDE_COUNT], size_t ramp_frames)
{
	for (enum side side = 0; side < SIDE_COUNT; side++) {
		if (fader->targets[side] != targets[side])
			fader->ramp_left_frames = ramp_frames;
		fader->targets[side] = targets[side];
	}
	if (ramp_frames == 0)
		fader_settle(fader);
}

void fader_settle(struct fader *fader)
{
	memcpy(fader->gains, fader->targets, sizeof(fader->gains));
	fader->ramp_left_frames = 0;
}

bool fader_changes_nothing(const struct fader *fader)
{
	return fader->ramp_left_frames == 0 && fader->targets[SIDE_LEFT] == 1 &&
	       fader->targets[SIDE_RIGHT] == 1;
}

void fader_apply(struct fader *fader, struct block *block, const struct channel_map *map,
		 size_t frames)
{
	const size_t ramped = MIN(frames, fader->ramp_left_frames);
	float slopes[SIDE_COUNT] = { 0 };

	if (fader_changes_nothing(fader))
		return;
	for (enum side side = 0; ramped > 0 && side < SIDE_COUNT; side++)
		slopes[side] = (fader->targets[side] - fader->gains[side]) /
			       (float)fader->ramp_left_frames;

	for (unsigned channel = 0; channel < map->channels; channel++) {
		const enum side side = speaker_side(map->speakers[channel]);
		const float target = fader->targets[side];
		float *samples = block->planes[channel];

		for (size_t i = 0; i < ramped; i++)
			samples[i] *= fader->gains[side] + slopes[side] * (float)(i + 1);
		for (size_t i = ramped; i < frames; i++)
			samples[i] *= target;
	}

	for (enum side side = 0; side < SIDE_COUNT; side++)
		fader->gains[side] += slopes[side] * (float)ramped;
	fader->ramp_left_frames -= ramped;
	if (fader->ramp_left_frames == 0)
		fader_settle(fader);
}
