/* The state of an open /dev/dsp, and what more than one of its ioctls needs. */
#include "dsp.h"

#include <stdlib.h>

struct dsp_list dsps = LIST_HEAD_INITIALIZER(dsps);

struct dsp *dsp_create(struct device *device, uid_t uid)
{
	struct dsp *dsp = calloc(1, sizeof(*dsp));

	if (!dsp)
		return NULL;
	LIST_INSERT_HEAD(&dsps, dsp, link);
	dsp->file = (struct oss_file){ .node_device = device, .uid = uid };
	dsp->settings = (struct dsp_settings){ .policy = POLICY_DEFAULT, .subdivision = 1 };
	return dsp;
}

void dsp_destroy(struct dsp *dsp)
{
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		dsp_unmap(dsp, direction);
	LIST_REMOVE(dsp, link);
	free(dsp);
}

static bool plans_are_alike(const struct stream_params *a, const struct stream_params *b)
{
	return pcm_format_equal(&a->format, &b->format) && a->fragment_bytes == b->fragment_bytes &&
	       a->fragment_count == b->fragment_count;
}

/* Returns false if the new settings give the same parameters, so the stream is not reset. */
static bool change_plan(const struct dsp *dsp, const struct dsp_settings *settings,
			const struct pcm_format *format, struct track_change *change)
{
	const enum direction direction = change->track->direction;
	const struct pcm_format *old_format = stream_format(change->track->stream);
	const struct stream_params old = dsp_plan(&dsp->settings, *old_format, direction);

	change->params = dsp_plan(settings, format ? *format : *old_format, direction);
	/* To ask for the order that is in force, whoever chose it, changes nothing. */
	return !plans_are_alike(&old, &change->params) ||
	       !(channel_map_equal(&change->params.map, &old.map) ||
		 channel_map_equal(&change->params.map,
				   &stream_params(change->track->stream)->map));
}

int dsp_apply(struct dsp *dsp, const struct dsp_settings *settings, const struct pcm_format *format)
{
	struct track_change changes[DIRECTION_COUNT];
	size_t count = 0;
	int error = 0;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		changes[count].track = dsp->file.tracks[direction];
		if (changes[count].track && change_plan(dsp, settings, format, &changes[count]))
			count++;
	}
	/* What was written in the old format plays in it. */
	if (count > 0 && changes[0].track->direction == DIRECTION_PLAY)
		error = track_await_end(changes[0].track);
	if (!error)
		error = tracks_configure(changes, count);
	if (error)
		return error;
	dsp->settings = *settings;
	for (size_t i = 0; i < count; i++)
		dsp->directions[changes[i].track->direction].told_fragments = 0;
	return 0;
}

struct dsp_geometry dsp_geometry(const struct dsp *dsp, enum direction direction)
{
	return dsp_geometry_of(stream_params(dsp_stream(dsp, direction)), &dsp->settings,
			       direction);
}

size_t dsp_ready_bytes(const struct dsp *dsp, enum direction direction)
{
	const size_t total_bytes = dsp_geometry(dsp, direction).total_bytes;
	struct stream *stream = dsp_stream(dsp, direction);
	/* The part of the buffer beyond its fragments takes writes, but is never shown. */
	const size_t hidden_bytes = stream_params(stream)->buffer_bytes - total_bytes;
	size_t bytes;

	if (stream_is_mapped(stream))
		return total_bytes;
	if (direction == DIRECTION_RECORD)
		return MIN(stream_queued_bytes(stream), total_bytes);
	bytes = stream_room_bytes(stream);
	return bytes - MIN(bytes, hidden_bytes);
}

void dsp_unmap(struct dsp *dsp, enum direction direction)
{
	if (!dsp_is_mapped(dsp, direction))
		return;
	stream_unmap(dsp_stream(dsp, direction));
	dsp->directions[direction].told_fragments = 0;
}

int dsp_drain(void *file, struct request *request)
{
	const struct dsp *dsp = file;

	return track_drain(dsp->file.tracks[DIRECTION_PLAY], request);
}
