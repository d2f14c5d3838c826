/* A device's own gain, for left, right and middle, with a ramp. The audio thread owns it. */
#ifndef CORE_DSP_FADER_H
#define CORE_DSP_FADER_H

#include "block.h"

struct fader {
	float gains[SIDE_COUNT];
	float targets[SIDE_COUNT];
	size_t ramp_left_frames;
};

void fader_set(struct fader *fader, const float targets[SIDE_COUNT], size_t ramp_frames);
/* Ends the ramp at once: in silence there is nothing to ramp. */
void fader_settle(struct fader *fader);
bool fader_changes_nothing(const struct fader *fader);
void fader_apply(struct fader *fader, struct block *block, const struct channel_map *map,
		 size_t frames);

#endif
