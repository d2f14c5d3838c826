/* The part of AUDIO_SETINFO that changes formats. All is checked before anything is changed. */
#include <errno.h>

#include "personality/oss/oss.h"
#include "state.h"

/* Two streams with a new format, and for each the other stream of its file. */
struct reformat {
	struct track_change changes[STREAM_CHANGES_MAX];
	struct sun_stream *streams[STREAM_CHANGES_MAX];
	size_t count;
};

static void reformat_add(struct reformat *reformat, struct sun_stream *sun,
			 struct pcm_format format)
{
	for (size_t i = 0; i < reformat->count; i++)
		if (reformat->streams[i] == sun)
			return;
	reformat->streams[reformat->count] = sun;
	reformat->changes[reformat->count++] =
		(struct track_change){ sun->track, sun_plan(format, sun->track->direction) };
}

/* The format of a direction that is not open is read-only. */
static int reformat_add_asked(struct reformat *reformat, struct sun_stream *sun,
			      const audio_prinfo_t *info, bool is_own)
{
	struct pcm_format format;

	if (!sun)
		return 0;
	format = *stream_format(sun->track->stream);
	if (format_merge(info, &format) < 0)
		return -EINVAL;
	if (pcm_format_equal(&format, stream_format(sun->track->stream)))
		return 0;
	if (!is_own || !sun->file)
		return -EINVAL;
	reformat_add(reformat, sun, format);
	return 0;
}

/* A file that OSS had taken over gets Sun's buffers back, except where sound is still queued. */
static void reformat_add_sibling(struct reformat *reformat, const struct sun_stream *sun)
{
	struct sun_stream *other = file_stream(sun->file, !sun->track->direction);

	if (other && sun->file->oss_view &&
	    (other->track->direction == DIRECTION_RECORD ||
	     other->done_frames >= sun_stream_client_frames(other)))
		reformat_add(reformat, other, *stream_format(other->track->stream));
}

static void file_take_back(struct sun_file *file)
{
	oss_view_close(file->oss_view);
	file->oss_view = NULL;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (file->tracks[direction])
			file->tracks[direction]->api = SUN_API;
}

static int reformat_apply(const struct reformat *reformat)
{
	uint64_t client_frames[STREAM_CHANGES_MAX];
	int error;

	for (size_t i = 0; i < reformat->count; i++)
		client_frames[i] = sun_stream_client_frames(reformat->streams[i]);
	error = tracks_configure(reformat->changes, reformat->count);
	for (size_t i = 0; !error && i < reformat->count; i++) {
		struct sun_stream *sun = reformat->streams[i];

		/* Input that was discarded is taken off record.samples. */
		if (sun->track->direction == DIRECTION_RECORD)
			sun->samples_offset -=
				(unsigned)(sun_stream_client_frames(sun) - client_frames[i]);
		sun->is_full = false;
		file_take_back(sun->file);
	}
	return error;
}

int formats_set(struct sun_stream *const streams[DIRECTION_COUNT], const audio_info_t *info,
		bool is_own)
{
	struct reformat reformat = { .count = 0 };
	int error = 0;

	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++)
		error = reformat_add_asked(&reformat, streams[direction],
					   info_side(info, direction), is_own);
	/* What was written in the old format plays in it. */
	if (!error && reformat.count > 0 && reformat.streams[0] == streams[DIRECTION_PLAY])
		error = track_await_end(reformat.changes[0].track);
	if (error)
		return error;
	for (size_t i = 0, asked_count = reformat.count; i < asked_count; i++)
		reformat_add_sibling(&reformat, reformat.streams[i]);
	return reformat_apply(&reformat);
}
