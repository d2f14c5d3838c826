/* Works a stream's buffer and channel map out from what an OSS program has asked for. No state. */
#ifndef PERSONALITY_OSS_DSP_PLAN_H
#define PERSONALITY_OSS_DSP_PLAN_H

#include "boomer/client.h"

#define POLICY_DEFAULT     5U
#define POLICY_MAX         10U
#define FRAGMENT_SHIFT_MIN 4U
/* A channel order names a speaker for each channel, in this many bits. */
#define ORDER_ID_BITS 4
#define ORDER_ID_MASK 0xfU

/* The buffer as the program is told of it. */
struct dsp_geometry {
	size_t fragment_bytes;
	size_t total_bytes; /* whole fragments */
};

/* What the program has asked for, apart from the format. */
struct dsp_settings {
	uint64_t channel_order; /* as SNDCTL_DSP_SET_CHNORDER has it; 0 for the usual one */
	size_t fragment_bytes;  /* 0 leaves the choice to the next two */
	unsigned policy;
	unsigned subdivision;
	unsigned fragment_count; /* 0 leaves the choice to the daemon */
	bool expects_map;
	/* From the first mmap() on, the geometry no longer follows the rest. Zero before. */
	struct dsp_geometry mapped[DIRECTION_COUNT];
};

/* The buffer may be longer than its fragments, where those alone are too short to play from. */
struct stream_params dsp_plan(const struct dsp_settings *settings, struct pcm_format format,
			      enum direction direction);
/* A buffer that Sun's calls have sized has no fragments, so it is shown as two or more. */
struct dsp_geometry dsp_geometry_of(const struct stream_params *params,
				    const struct dsp_settings *settings, enum direction direction);

#endif
