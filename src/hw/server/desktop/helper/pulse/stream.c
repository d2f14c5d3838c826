/* Connects a program's stream to PulseAudio, and keeps its names and level. stream.h has more. */
#include "stream.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "levels.h"
#include "pump.h"

/* The server's buffer, in quanta: one that plays, one that is asked for, and one to spare. */
#define BUFFER_QUANTA 3

struct pulse_stream {
	LIST_ENTRY(pulse_stream) link;
	struct worker_stream *worker;
	pa_context *context;
	pa_stream *stream; /* NULL until the context is ready */
	struct pump pump;
	pa_channel_map map;
	struct server_level level;
	unsigned unsent_parts; /* of the level, until the stream is ready */
	char *moved_to;        /* the device that a panel chose for its predecessor; or NULL */
	bool is_moved;
	bool was_mix; /* it was made to record the mix, so its device is no place for a successor */
};

static LIST_HEAD(, pulse_stream) streams = LIST_HEAD_INITIALIZER(streams);
static pa_mainloop_api *loop;

void pulse_streams_init(pa_mainloop_api *api)
{
	loop = api;
}

static bool stream_plays(const struct pulse_stream *own)
{
	return own->worker->order.shape.direction == DIRECTION_PLAY;
}

static bool stream_is_ready(const struct pulse_stream *own)
{
	return own->stream && pa_stream_get_state(own->stream) == PA_STREAM_READY;
}

static pa_proplist *properties_make(const struct order *order)
{
	pa_proplist *properties = pa_proplist_new();
	struct stream_names names;
	const char *const pairs[][2] = STREAM_NAME_PAIRS(names);

	stream_names_make(order, &names);
	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++)
		pa_proplist_sets(properties, pairs[i][0], pairs[i][1]);
	return properties;
}

static void level_flush(struct pulse_stream *own)
{
	const pa_cvolume volumes = pair_to_volumes(own->level.pair, &own->map);
	const int is_muted = (int)own->level.is_muted;
	uint32_t index;

	if (!stream_is_ready(own))
		return;
	index = pa_stream_get_index(own->stream);
	if (own->unsent_parts & LEVEL_PART_PAIR)
		operation_forget((stream_plays(own) ? pa_context_set_sink_input_volume
						    : pa_context_set_source_output_volume)(
			own->context, index, &volumes, NULL, NULL));
	if (own->unsent_parts & LEVEL_PART_MUTE)
		operation_forget((stream_plays(own) ? pa_context_set_sink_input_mute
						    : pa_context_set_source_output_mute)(
			own->context, index, is_muted, NULL, NULL));
	own->unsent_parts = 0;
}

static void sink_told(pa_context *context, const pa_sink_info *sink, int is_end, void *own)
{
	if (sink)
		worker_report_rate(((struct pulse_stream *)own)->worker, sink->sample_spec.rate);
}

static void source_told(pa_context *context, const pa_source_info *source, int is_end, void *own)
{
	if (source)
		worker_report_rate(((struct pulse_stream *)own)->worker, source->sample_spec.rate);
}

static void input_told(pa_context *context, const pa_sink_input_info *input, int is_end,
		       void *argument)
{
	struct pulse_stream *own = argument;

	if (!input)
		return;
	worker_report_level(own->worker, volumes_to_pair(&input->volume, &input->channel_map),
			    input->mute);
	operation_forget(pa_context_get_sink_info_by_index(context, input->sink, sink_told, own));
}

static void output_told(pa_context *context, const pa_source_output_info *output, int is_end,
			void *argument)
{
	struct pulse_stream *own = argument;

	if (!output)
		return;
	worker_report_level(own->worker, volumes_to_pair(&output->volume, &output->channel_map),
			    output->mute);
	operation_forget(
		pa_context_get_source_info_by_index(context, output->source, source_told, own));
}

static void state_ask(struct pulse_stream *own)
{
	const uint32_t index = pa_stream_get_index(own->stream);

	operation_forget(
		stream_plays(own)
			? pa_context_get_sink_input_info(own->context, index, input_told, own)
			: pa_context_get_source_output_info(own->context, index, output_told, own));
}

void pulse_streams_note_change(enum direction direction, uint32_t index)
{
	struct pulse_stream *own;

	LIST_FOREACH(own, &streams, link)
		if (own->worker->order.shape.direction == direction && stream_is_ready(own) &&
		    pa_stream_get_index(own->stream) == index)
			state_ask(own);
}

static void failure_report(const struct pulse_stream *own)
{
	worker_report_failure(own->worker, pa_strerror(pa_context_errno(own->context)));
}

/* The server has restored what it remembers by now, so the level that follows has the last word. */
static void stream_changed(pa_stream *stream, void *argument)
{
	struct pulse_stream *own = argument;

	if (pa_stream_get_state(stream) == PA_STREAM_FAILED)
		failure_report(own);
	if (!stream_is_ready(own))
		return;
	own->worker->has_begun = true;
	level_flush(own);
	state_ask(own);
	pump_start(&own->pump, stream, loop);
}

static void stream_moved(pa_stream *stream, void *argument)
{
	struct pulse_stream *own = argument;

	own->is_moved = true;
	state_ask(own);
}

static pa_channel_map map_export(const struct channel_map *ours)
{
	static const pa_channel_position_t positions[PLACE_AUX] = {
		[PLACE_FRONT_LEFT] = PA_CHANNEL_POSITION_FRONT_LEFT,
		[PLACE_FRONT_RIGHT] = PA_CHANNEL_POSITION_FRONT_RIGHT,
		[PLACE_CENTRE] = PA_CHANNEL_POSITION_FRONT_CENTER,
		[PLACE_LFE] = PA_CHANNEL_POSITION_LFE,
		[PLACE_SIDE_LEFT] = PA_CHANNEL_POSITION_SIDE_LEFT,
		[PLACE_SIDE_RIGHT] = PA_CHANNEL_POSITION_SIDE_RIGHT,
		[PLACE_REAR_LEFT] = PA_CHANNEL_POSITION_REAR_LEFT,
		[PLACE_REAR_RIGHT] = PA_CHANNEL_POSITION_REAR_RIGHT,
		[PLACE_REAR_CENTRE] = PA_CHANNEL_POSITION_REAR_CENTER,
	};
	pa_channel_map map = { (uint8_t)ours->channels };

	for (unsigned i = 0; i < ours->channels; i++) {
		const unsigned place = channel_place(ours, i);

		map.map[i] = place < PLACE_AUX
				     ? positions[place]
				     : PA_CHANNEL_POSITION_AUX0 + (int)(place - PLACE_AUX);
	}
	return map;
}

/* With early requests, the sink's own buffer is one quantum, and it asks for each as it plays one.
 */
static int stream_connect(struct pulse_stream *own)
{
	const struct stream_shape *shape = &own->worker->order.shape;
	const enum sample_type sample = shape->format.sample;
	const pa_sample_spec spec = { sample == SAMPLE_NATIVE(SAMPLE_S16)   ? PA_SAMPLE_S16NE
				      : sample == SAMPLE_NATIVE(SAMPLE_S32) ? PA_SAMPLE_S32NE
									    : PA_SAMPLE_FLOAT32NE,
				      shape->format.rate_hz, own->map.channels };
	const uint32_t quantum_bytes =
		shape->quantum_frames * (uint32_t)pcm_frame_bytes(&shape->format);
	const pa_buffer_attr buffer = { .maxlength = UINT32_MAX,
					.tlength = BUFFER_QUANTA * quantum_bytes,
					.prebuf = quantum_bytes,
					.minreq = quantum_bytes,
					.fragsize = quantum_bytes };
	pa_proplist *properties = properties_make(&own->worker->order);

	own->stream = pa_stream_new_with_proplist(own->context, NULL, &spec, &own->map, properties);
	pa_proplist_free(properties);
	if (!own->stream)
		return -1;
	pa_stream_set_state_callback(own->stream, stream_changed, own);
	pa_stream_set_moved_callback(own->stream, stream_moved, own);
	if (stream_plays(own))
		return pa_stream_connect_playback(own->stream, own->moved_to, &buffer,
						  PA_STREAM_START_CORKED | PA_STREAM_EARLY_REQUESTS,
						  NULL, NULL);
	return pa_stream_connect_record(own->stream,
					shape->wants_mix ? "@DEFAULT_MONITOR@" : own->moved_to,
					&buffer, PA_STREAM_START_CORKED | PA_STREAM_ADJUST_LATENCY);
}

static void context_changed(pa_context *context, void *own)
{
	const pa_context_state_t state = pa_context_get_state(context);

	if (state == PA_CONTEXT_FAILED || (state == PA_CONTEXT_READY && stream_connect(own) < 0))
		failure_report(own);
}

/* Disconnecting cancels every operation, so no callback comes for it afterwards. */
void pulse_stream_destroy(struct worker_stream *stream)
{
	struct pulse_stream *own = stream->own;

	pump_stop(&own->pump);
	pa_context_set_state_callback(own->context, NULL, NULL);
	if (own->stream)
		pa_stream_set_state_callback(own->stream, NULL, NULL);
	pa_context_disconnect(own->context);
	if (own->stream)
		pa_stream_unref(own->stream);
	pa_context_unref(own->context);
	LIST_REMOVE(own, link);
	free(own->moved_to);
	free(own);
	stream->own = NULL;
}

/* A stream that is made anew, as for the rate of the sink that it was moved to, stays there. */
static char *destination_keep(const struct pulse_stream *old)
{
	const bool stays =
		old && (old->is_moved || old->moved_to) && stream_is_ready(old) && !old->was_mix;

	return stays ? strdup(pa_stream_get_device_name(old->stream)) : NULL;
}

int pulse_stream_create(struct worker_stream *stream)
{
	struct pulse_stream *own = calloc(1, sizeof(*own));
	pa_proplist *properties;

	if (!own)
		return -ENOMEM;
	*own = (struct pulse_stream){ .worker = stream,
				      .map = map_export(&stream->order.shape.map),
				      .moved_to = destination_keep(stream->own),
				      .was_mix = stream->order.shape.wants_mix };
	if (stream->own)
		pulse_stream_destroy(stream);
	properties = properties_make(&stream->order);
	own->context = pa_context_new_with_proplist(loop, NULL, properties);
	pa_proplist_free(properties);
	if (!own->context) {
		free(own->moved_to);
		free(own);
		return -ENOMEM;
	}
	stream->own = own;
	LIST_INSERT_HEAD(&streams, own, link);
	pa_context_set_state_callback(own->context, context_changed, own);
	return pa_context_connect(own->context, NULL, PA_CONTEXT_NOAUTOSPAWN, NULL) < 0
		       ? -ECONNREFUSED
		       : 0;
}

void pulse_stream_link(struct worker_stream *stream, struct link_end end)
{
	pump_link(&((struct pulse_stream *)stream->own)->pump, end);
}

void pulse_stream_rename(struct worker_stream *stream)
{
	struct pulse_stream *own = stream->own;
	pa_proplist *properties = properties_make(&stream->order);

	operation_forget(pa_context_proplist_update(own->context, PA_UPDATE_REPLACE, properties,
						    NULL, NULL));
	if (own->stream)
		operation_forget(pa_stream_proplist_update(own->stream, PA_UPDATE_REPLACE,
							   properties, NULL, NULL));
	pa_proplist_free(properties);
}

void pulse_stream_set_level(struct worker_stream *stream, const struct server_level *level,
			    unsigned parts)
{
	struct pulse_stream *own = stream->own;

	own->level = *level;
	own->unsent_parts |= parts;
	level_flush(own);
}
