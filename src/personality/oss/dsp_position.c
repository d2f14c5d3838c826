/* The ioctls that tell how far a stream has come, how much room it has, and what went wrong. */
#include <errno.h>
#include <limits.h>
#include <string.h>

#include "dsp.h"

/*
 * i386 aligns 64-bit fields to 4 bytes, so there the struct lacks its padding. Nothing else does.
 */
#define COUNT_I386_BYTES  140
#define CURRENT_IPTR_I386 _SIOR('P', _IOC_NR(SNDCTL_DSP_CURRENT_IPTR), char[COUNT_I386_BYTES])
#define CURRENT_OPTR_I386 _SIOR('P', _IOC_NR(SNDCTL_DSP_CURRENT_OPTR), char[COUNT_I386_BYTES])

/* How far the device has come, and how far from there the program is. */
struct progress {
	uint64_t frames;
	uint64_t bytes;
	uint64_t gap_bytes;
	uint64_t mixer_frames;
};

/* Each of these ioctls has a twin for the other direction. */
static enum direction request_direction(const struct request *request, unsigned play_number)
{
	return _IOC_NR(request->number) == _IOC_NR(play_number) ? DIRECTION_PLAY : DIRECTION_RECORD;
}

static int progress_get(const struct dsp *dsp, enum direction direction, struct progress *progress)
{
	struct stream *stream = dsp_stream(dsp, direction);
	const bool plays = direction == DIRECTION_PLAY;
	struct stream_position at;

	if (!stream)
		return -EINVAL;
	if (!plays)
		stream_catch_up(stream);
	at = stream_position(stream);
	progress->mixer_frames = at.mixer_frames;
	progress->frames = plays ? at.heard_frames : at.mixer_frames;
	progress->bytes = progress->frames * dsp_frame_bytes(dsp, direction);
	progress->gap_bytes =
		plays ? at.client_bytes - progress->bytes : progress->bytes - at.client_bytes;
	return 0;
}

static int space_get(void *file, struct request *request)
{
	struct dsp *dsp = file;
	const enum direction direction = request_direction(request, SNDCTL_DSP_GETOSPACE);
	struct dsp_geometry geometry;
	struct progress progress;
	int error = dsp_note_measuring(dsp);
	size_t bytes;

	if (!error)
		error = progress_get(dsp, direction, &progress);
	if (error)
		return error;
	bytes = dsp_ready_bytes(dsp, direction);
	dsp->directions[direction].told_geometry = geometry = dsp_geometry(dsp, direction);
	*(audio_buf_info *)request->data = (audio_buf_info){
		.fragments = (int)(bytes / geometry.fragment_bytes),
		.fragstotal = (int)(geometry.total_bytes / geometry.fragment_bytes),
		.fragsize = (int)geometry.fragment_bytes,
		.bytes = (int)bytes,
	};
	return 0;
}

/*
 * Some programs, ALSA's plugin among them, write only into the part of the ring that this pointer
 * has passed. If they chose a ring too short to cover the device's delay, a pointer that waited for
 * the sound to be heard would starve them. So it never trails the mixer by more than half the ring.
 */
static uint64_t ring_pointer_bytes(const struct dsp *dsp, enum direction direction,
				   const struct progress *progress)
{
	const struct dsp_geometry geometry = dsp_geometry(dsp, direction);
	const size_t frame_bytes = dsp_frame_bytes(dsp, direction);
	uint64_t trail_frames = progress->mixer_frames - progress->frames;

	if (dsp->settings.fragment_bytes)
		trail_frames = MIN(trail_frames, geometry.total_bytes / 2 / frame_bytes);
	return (progress->mixer_frames - trail_frames) * frame_bytes % geometry.total_bytes;
}

static int pointer_get(void *file, struct request *request)
{
	struct dsp *dsp = file;
	const enum direction direction = request_direction(request, SNDCTL_DSP_GETOPTR);
	struct dsp_direction *state = &dsp->directions[direction];
	struct progress progress;
	const int error = progress_get(dsp, direction, &progress);
	uint64_t fragments, pointer_bytes;

	if (error)
		return error;
	/* In a mapped ring the mixer is the card: what it has passed may be written again. */
	if (dsp_is_mapped(dsp, direction)) {
		progress.bytes = stream_position(dsp_stream(dsp, direction)).client_bytes;
		progress.bytes -= progress.bytes % dsp_frame_bytes(dsp, direction);
		pointer_bytes = progress.bytes % dsp_geometry(dsp, direction).total_bytes;
	} else {
		pointer_bytes = ring_pointer_bytes(dsp, direction, &progress);
	}
	fragments = progress.bytes / dsp_geometry(dsp, direction).fragment_bytes;
	*(count_info *)request->data = (count_info){
		.bytes = (int)(progress.bytes & INT_MAX),
		.blocks = (int)((fragments - state->told_fragments) & INT_MAX),
		.ptr = (int)pointer_bytes,
	};
	state->told_fragments = fragments;
	return 0;
}

static int count_get(void *file, struct request *request)
{
	const struct dsp *dsp = file;
	const enum direction direction = request_direction(request, SNDCTL_DSP_CURRENT_OPTR);
	oss_count_t count = { 0 };
	struct progress progress;
	const int error = progress_get(dsp, direction, &progress);

	if (error)
		return error;
	count.samples = (long long)progress.frames;
	count.fifo_samples = (int)(progress.gap_bytes / dsp_frame_bytes(dsp, direction));
	memcpy(request->data, &count, offsetof(oss_count_t, filler));
	return 0;
}

static int gap_get(void *file, struct request *request)
{
	struct progress progress;
	const int error =
		progress_get(file, request_direction(request, SNDCTL_DSP_GETODELAY), &progress);

	return error ? error : request_return_int(request, (int)progress.gap_bytes);
}

static int xruns_take(struct dsp *dsp, enum direction direction)
{
	struct stream *stream = dsp_stream(dsp, direction);
	const uint64_t told_xruns = dsp->directions[direction].told_xruns;

	if (stream)
		dsp->directions[direction].told_xruns = stream_position(stream).xruns;
	return (int)((dsp->directions[direction].told_xruns - told_xruns) & INT_MAX);
}

static int errors_get(void *file, struct request *request)
{
	audio_errinfo *errors = request->data;

	errors->play_underruns = xruns_take(file, DIRECTION_PLAY);
	errors->rec_overruns = xruns_take(file, DIRECTION_RECORD);
	return 0;
}

const struct ioctl dsp_position_ioctls[] = {
	{ SNDCTL_DSP_GETOSPACE, space_get },    { SNDCTL_DSP_GETISPACE, space_get },
	{ SNDCTL_DSP_GETOPTR, pointer_get },    { SNDCTL_DSP_GETIPTR, pointer_get },
	{ SNDCTL_DSP_CURRENT_OPTR, count_get }, { SNDCTL_DSP_CURRENT_IPTR, count_get },
	{ CURRENT_OPTR_I386, count_get },       { CURRENT_IPTR_I386, count_get },
	{ SNDCTL_DSP_GETODELAY, gap_get },      { FIONREAD, gap_get, sizeof(int) },
	{ SNDCTL_DSP_GETERROR, errors_get },    { 0 },
};
