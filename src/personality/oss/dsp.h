/*
 * One open of /dev/dsp: a stream for each direction, and the settings that they
 * share. The streams always match the settings, so a query has nothing to prepare and locks
 * nothing. Event thread.
 */
#ifndef PERSONALITY_OSS_DSP_H
#define PERSONALITY_OSS_DSP_H

#include "file.h"

#define POLICY_DEFAULT 5U

/* The buffer as the program is told of it. */
struct dsp_geometry {
	size_t fragment_bytes;
	size_t total_bytes; /* whole fragments */
	size_t slack_bytes; /* more for writes, where the total is too little to play from */
};

/* What the program asked for. */
struct dsp_settings {
	struct pcm_format format;
	uint64_t channel_order; /* as SNDCTL_DSP_SET_CHNORDER has it; 0 for the usual one */
	size_t fragment_bytes;  /* 0 leaves the choice to the next two */
	unsigned policy;
	unsigned subdivision;
	unsigned fragment_count; /* 0 leaves the choice to the daemon */
	bool expects_map;
	/* From the first mmap() on, the geometry no longer follows the rest. Zero before. */
	struct dsp_geometry mapped[DIRECTION_COUNT];
};

struct dsp_half {
	struct dsp_geometry geometry;
	struct dsp_geometry told_geometry; /* at the last GETOSPACE or GETISPACE */
	int sync_group;                    /* or 0 */
	uint64_t told_fragments;           /* at the last GETOPTR or GETIPTR */
	uint64_t told_xruns;               /* at the last GETERROR */
};

struct dsp {
	struct oss_file file;
	LIST_ENTRY(dsp) link;
	struct dsp_settings settings;
	struct dsp_half halves[DIRECTION_COUNT];
	size_t low_water_bytes; /* 0 for a fragment */
	bool is_nonblocking;    /* by ioctl; the file's own flag comes with each request */
	bool can_map;           /* the program has boomer-run's library */
};

/* dsp.c */
extern LIST_HEAD(dsp_list, dsp) dsps;
int dsp_drain(void *file, struct request *request);
/* Room to write in, or data to read. The direction must be open. */
size_t dsp_ready_bytes(const struct dsp *dsp, enum direction direction);

/* dsp_buffer.c */
struct stream_params dsp_plan(const struct dsp_settings *settings, enum direction direction,
			      struct dsp_geometry *geometry);
/* Returns what a handler returns: a change waits for sound that was written before it. */
int dsp_apply(struct dsp *dsp, const struct dsp_settings *settings);

/* dsp_map.c */
void dsp_unmap(struct dsp *dsp, enum direction direction);

/* dsp_order.c */
struct channel_map dsp_channel_map(const struct dsp_settings *settings);

extern const struct ioctl dsp_buffer_ioctls[], dsp_control_ioctls[], dsp_flow_ioctls[],
	dsp_format_ioctls[], dsp_map_ioctls[], dsp_order_ioctls[], dsp_position_ioctls[];

/* NULL if the open lacks the direction. */
static inline struct stream *dsp_stream(const struct dsp *dsp, enum direction direction)
{
	return dsp->file.tracks[direction] ? dsp->file.tracks[direction]->stream : NULL;
}

static inline bool dsp_is_mapped(const struct dsp *dsp, enum direction direction)
{
	return dsp_stream(dsp, direction) && stream_is_mapped(dsp_stream(dsp, direction));
}

#endif
