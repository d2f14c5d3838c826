/*
 * One open of /dev/dsp: a stream for each direction, and the settings that they share.
 * The streams always match the settings, so a query has nothing to prepare and locks nothing.
 * Event thread.
 */
#ifndef PERSONALITY_OSS_DSP_H
#define PERSONALITY_OSS_DSP_H

#include "boomer/client.h"
#include "boomer/request.h"

/* What the program asked for. */
struct dsp_settings {
	struct pcm_format format;
	size_t fragment_bytes;   /* 0 leaves the choice to the daemon */
	unsigned fragment_count; /* likewise */
};

/* The buffer as the program is told of it. */
struct dsp_geometry {
	size_t fragment_bytes;
	size_t total_bytes; /* whole fragments */
	size_t slack_bytes; /* more that writes may use, where the total is too little to play from
			     */
};

struct dsp_half {
	struct stream *stream; /* NULL if the open, or the device, lacks this direction */
	struct dsp_geometry geometry;
	bool is_held;            /* by SETTRIGGER */
	uint64_t told_fragments; /* at the last GETOPTR or GETIPTR */
};

struct dsp {
	struct device *device;
	struct dsp_settings settings;
	struct dsp_half halves[DIRECTION_COUNT];
	bool is_nonblocking; /* by ioctl; the file's own flag comes with each request */
};

/* dsp.c */
int dsp_drain(void *file, struct request *request);
size_t dsp_room_bytes(const struct dsp_half *play);

/* dsp_format.c */
struct stream_params dsp_plan(const struct dsp_settings *settings, enum direction direction,
			      struct dsp_geometry *geometry);
extern const struct ioctl dsp_format_ioctls[];

/* dsp_flow.c */
extern const struct ioctl dsp_flow_ioctls[];

/* dsp_level.c */
extern const struct ioctl dsp_level_ioctls[];

/* Most ioctls take or return one int. */
static inline int request_int(const struct request *request)
{
	return *(const int *)request->data;
}

static inline int request_return_int(struct request *request, int value)
{
	*(int *)request->data = value;
	return 0;
}

#endif
