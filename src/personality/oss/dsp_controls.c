/*
 * The ioctls by which a stream sets its own volume and names, meters itself, and picks its ports.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "dsp.h"

static int level_access(struct dsp *dsp, enum direction direction, struct request *request)
{
	struct track *track = dsp->file.tracks[direction];

	if (!track)
		return -EINVAL;
	if (request_writes(request)) {
		const struct level level =
			level_changed_to(&track->level, (unsigned)request_int(request),
					 track->level.volume.is_muted);

		track_set_level(track, &level);
	}
	return request_return_int(request, (int)level_pair(&track->level));
}

static int play_level_access(void *file, struct request *request)
{
	return level_access(file, DIRECTION_PLAY, request);
}

static int record_level_access(void *file, struct request *request)
{
	return level_access(file, DIRECTION_RECORD, request);
}

static int peaks_get(void *file, struct request *request)
{
	struct stream *stream = dsp_stream(
		file, request->number == SNDCTL_DSP_GETOPEAKS ? DIRECTION_PLAY : DIRECTION_RECORD);

	if (!stream)
		return -EINVAL;
	oss_peaks_fill(stream_take_peaks(stream), request->data);
	return 0;
}

/* The program's text need not end within its field. */
static int text_set(void *file, struct request *request)
{
	struct dsp *dsp = file;
	const int bytes = (int)request->bytes;
	const char *text = request->data;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		struct track *track = dsp->file.tracks[direction];

		if (!track)
			continue;
		if (request->number == SNDCTL_SETSONG)
			FIELD_PRINT(track->song, "%.*s", bytes, text);
		else
			FIELD_PRINT(track->label, "%.*s", bytes, text);
		track_publish_owner(track);
	}
	device_note_change(oss_own_device(file));
	return 0;
}

static int text_get(void *file, struct request *request)
{
	const struct track *track = oss_own_track(file);

	snprintf(request->data, request->bytes, "%s",
		 request->number == SNDCTL_GETSONG ? track->song : track->label);
	return 0;
}

static const char *const port_controls[DIRECTION_COUNT] = { CONTROL_PLAY_TARGET,
							    CONTROL_RECORD_SOURCE };

/* The two directions of one open may have been moved apart. */
static struct device *port_device(const struct oss_file *file, enum direction direction)
{
	return file->tracks[direction] ? track_device(file->tracks[direction])
				       : oss_own_device(file);
}

/* A device without the control has one port, number 0. */
static int port_access(const struct oss_file *file, enum direction direction,
		       struct request *request)
{
	struct device *device = port_device(file, direction);
	const struct control *control = control_find(device, port_controls[direction]);
	int error = 0;

	if (request_writes(request) && control)
		error = control_write(device, control, (unsigned)request_int(request));
	else if (request_writes(request) && request_int(request) != 0)
		error = -EINVAL;
	request_return_int(request, control ? (int)control->value : 0);
	return error;
}

static int source_access(void *file, struct request *request)
{
	return port_access(file, DIRECTION_RECORD, request);
}

static int target_access(void *file, struct request *request)
{
	return port_access(file, DIRECTION_PLAY, request);
}

static int ports_list(void *file, struct request *request)
{
	const enum direction direction =
		request->number == SNDCTL_DSP_GET_RECSRC_NAMES ? DIRECTION_RECORD : DIRECTION_PLAY;

	oss_names_fill(control_find(port_device(file, direction), port_controls[direction]),
		       request->data);
	return 0;
}

const struct ioctl dsp_control_ioctls[] = {
	{ SNDCTL_DSP_GETPLAYVOL, play_level_access },
	{ SNDCTL_DSP_SETPLAYVOL, play_level_access },
	{ SNDCTL_DSP_GETRECVOL, record_level_access },
	{ SNDCTL_DSP_SETRECVOL, record_level_access },
	{ SNDCTL_DSP_GETOPEAKS, peaks_get },
	{ SNDCTL_DSP_GETIPEAKS, peaks_get },
	{ SNDCTL_SETLABEL, text_set },
	{ SNDCTL_GETLABEL, text_get },
	{ SNDCTL_SETNAME, text_set },
	{ SNDCTL_SETSONG, text_set },
	{ SNDCTL_GETSONG, text_get },
	{ SNDCTL_DSP_GET_RECSRC_NAMES, ports_list },
	{ SNDCTL_DSP_GET_RECSRC, source_access },
	{ SNDCTL_DSP_SET_RECSRC, source_access },
	{ SNDCTL_DSP_GET_PLAYTGT_NAMES, ports_list },
	{ SNDCTL_DSP_GET_PLAYTGT, target_access },
	{ SNDCTL_DSP_SET_PLAYTGT, target_access },
	{ 0 },
};
