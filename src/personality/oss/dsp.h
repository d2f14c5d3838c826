/*
 * One open of /dev/dsp, with a track for each direction. It keeps only what the program has asked
 * for and what the program was last told. The format and the buffer are the core stream's, so OSS
 * and Sun calls on one descriptor cannot disagree about them. Event thread.
 */
#ifndef PERSONALITY_OSS_DSP_H
#define PERSONALITY_OSS_DSP_H

#include "dsp_plan.h"
#include "file.h"

struct dsp_direction {
	int sync_group;                    /* or 0 */
	struct dsp_geometry told_geometry; /* at the last GETOSPACE or GETISPACE */
	uint64_t told_fragments;           /* at the last GETOPTR or GETIPTR */
	uint64_t told_xruns;               /* at the last GETERROR */
};

struct dsp {
	struct oss_file file;
	LIST_ENTRY(dsp) link;
	struct dsp_settings settings;
	struct dsp_direction directions[DIRECTION_COUNT];
	size_t low_water_bytes; /* 0 for a fragment */
	bool is_nonblocking;    /* by ioctl; the file's own flag comes with each request */
	bool can_map;           /* the program runs under boomer-run */
	/* What it has done on this open, which tells whether it maps or writes. */
	bool has_asked_capabilities, has_measured, has_transferred;
};

extern LIST_HEAD(dsp_list, dsp) dsps;

/* Its tracks are the caller's to open and close. NULL without memory. */
struct dsp *dsp_create(struct device *device, uid_t uid);
void dsp_destroy(struct dsp *dsp);

/*
 * Puts settings into force for both directions, or for neither. They both take `format`; if it is
 * NULL, each keeps its own. Returns what a handler returns, since a change waits for sound that was
 * written before it.
 */
int dsp_apply(struct dsp *dsp, const struct dsp_settings *settings,
	      const struct pcm_format *format);

/* For these two the direction must be open. The second is room to write in, or data to read. */
struct dsp_geometry dsp_geometry(const struct dsp *dsp, enum direction direction);
size_t dsp_ready_bytes(const struct dsp *dsp, enum direction direction);

void dsp_unmap(struct dsp *dsp, enum direction direction);
int dsp_drain(void *file, struct request *request);

/*
 * dsp_map.c. A program that seems about to map gets a long buffer, which it loses if it reads or
 * writes after all. These two come before a GETOSPACE or GETISPACE, and before a read or a write.
 */
int dsp_note_measuring(struct dsp *dsp);
int dsp_note_transfer(struct dsp *dsp);
/* At the close: logs one line if the program seems to have needed boomer-run. */
void dsp_report_missing_map(struct dsp *dsp);

/* Each is in the file of its name. */
extern const struct ioctl dsp_buffer_ioctls[], dsp_control_ioctls[], dsp_flow_ioctls[],
	dsp_format_ioctls[], dsp_map_ioctls[], dsp_order_ioctls[], dsp_position_ioctls[];

/* NULL if the open lacks the direction. */
static inline struct stream *dsp_stream(const struct dsp *dsp, enum direction direction)
{
	return dsp->file.tracks[direction] ? dsp->file.tracks[direction]->stream : NULL;
}

/* OSS knows one format. Where Sun's calls have given the directions two, it is playback's. */
static inline const struct pcm_format *dsp_format(const struct dsp *dsp)
{
	return stream_format(oss_own_track(&dsp->file)->stream);
}

static inline size_t dsp_frame_bytes(const struct dsp *dsp, enum direction direction)
{
	return pcm_frame_bytes(stream_format(dsp_stream(dsp, direction)));
}

static inline bool dsp_is_mapped(const struct dsp *dsp, enum direction direction)
{
	return dsp_stream(dsp, direction) && stream_is_mapped(dsp_stream(dsp, direction));
}

#endif
