/*
 * Connects a program's stream to PipeWire, and keeps its names and level. The worker's main thread,
 * but for stream_process().
 */
#include "stream.h"

#include <errno.h>
#include <pthread.h>
#include <spa/param/audio/format-utils.h>
#include <spa/param/props.h>
#include <stdlib.h>

#include "../naming.h"
#include "cycle.h"
#include "levels.h"

#define QUANTUM_MAX_FRAMES 8192U

struct pipewire_stream {
	struct worker_stream *worker;
	struct pw_core *core;
	struct pw_stream *stream;
	struct spa_hook listener;
	struct node_levels levels;
	bool is_closing;
	struct spa_source *level_event;
	struct spa_source *rate_event; /* brings a change of the graph's rate to the main thread */
	_Atomic unsigned graph_rate_hz;

	enum direction direction;
	size_t frame_bytes;
	/* Guards the end. The real-time thread only tries it, and fails only while the end changes.
	 */
	pthread_mutex_t lock;
	struct link_end end;
};

static struct pw_context *context;

void pipewire_streams_init(struct pw_context *worker_context)
{
	context = worker_context;
}

static void stream_process(void *argument)
{
	struct pipewire_stream *own = argument;
	const bool has_end = pthread_mutex_trylock(&own->lock) == 0;
	const unsigned rate_hz = cycle_run(own->stream, own->direction, own->frame_bytes,
					   has_end ? &own->end : NULL);

	if (has_end)
		pthread_mutex_unlock(&own->lock);
	if (rate_hz != 0 && atomic_exchange(&own->graph_rate_hz, rate_hz) != rate_hz)
		pw_loop_signal_event(pw_context_get_main_loop(context), own->rate_event);
}

static void rate_changed(void *argument, uint64_t count)
{
	struct pipewire_stream *own = argument;

	own->worker->has_begun = true;
	worker_report_rate(own->worker, own->graph_rate_hz);
}

static void state_changed(void *argument, enum pw_stream_state old, enum pw_stream_state state,
			  const char *error)
{
	struct pipewire_stream *own = argument;

	if (state == PW_STREAM_STATE_ERROR ||
	    (state == PW_STREAM_STATE_UNCONNECTED && !own->is_closing))
		worker_report_failure(own->worker, error ? error : "PipeWire has ended the stream");
}

/* Left to itself, the converter makes room for twice the longest quantum, to resample. */
static void format_changed(void *argument, uint32_t id, const struct spa_pod *format)
{
	struct pipewire_stream *own = argument;
	uint8_t buffer[LEVEL_POD_BYTES];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(buffer, sizeof(buffer));
	const struct spa_pod *buffers;

	if (id != SPA_PARAM_Format || !format)
		return;
	buffers = spa_pod_builder_add_object(
		&builder, SPA_TYPE_OBJECT_ParamBuffers, SPA_PARAM_Buffers, SPA_PARAM_BUFFERS_size,
		SPA_POD_Int((int32_t)(QUANTUM_MAX_FRAMES * own->frame_bytes)));
	pw_stream_update_params(own->stream, &buffers, 1);
}

/* The stream's converter tells each of its properties alone, whoever has changed it. */
static void control_changed(void *argument, uint32_t id, const struct pw_stream_control *control)
{
	struct pipewire_stream *own = argument;
	struct node_levels *levels = &own->levels;

	if (id == SPA_PROP_mute && control->n_values > 0)
		levels->is_muted = control->values[0] != 0;
	else if (id == SPA_PROP_channelVolumes && control->n_values > 0)
		for (unsigned i = 0; i < levels->channels; i++)
			levels->volumes[i] = control->values[MIN(i, control->n_values - 1)];
	else
		return;
	pw_loop_signal_event(pw_context_get_main_loop(context), own->level_event);
}

/* Not from within the stream's own callback, since the worker may answer by setting the level. */
static void level_changed(void *argument, uint64_t count)
{
	struct pipewire_stream *own = argument;

	worker_report_level(own->worker, node_levels_pair(&own->levels), own->levels.is_muted);
}

static struct pw_properties *properties_make(const struct order *order)
{
	struct pw_properties *properties = pw_properties_new(NULL, NULL);
	struct stream_names names;
	const char *const pairs[][2] = STREAM_NAME_PAIRS(names);

	stream_names_make(order, &names);
	for (size_t i = 0; properties && i < ARRAY_SIZE(pairs); i++)
		pw_properties_set(properties, pairs[i][0], pairs[i][1]);
	return properties;
}

static struct spa_audio_info_raw format_export(const struct stream_shape *shape)
{
	static const uint32_t positions[PLACE_AUX] = {
		[PLACE_FRONT_LEFT] = SPA_AUDIO_CHANNEL_FL,
		[PLACE_FRONT_RIGHT] = SPA_AUDIO_CHANNEL_FR,
		[PLACE_CENTRE] = SPA_AUDIO_CHANNEL_FC,
		[PLACE_LFE] = SPA_AUDIO_CHANNEL_LFE,
		[PLACE_SIDE_LEFT] = SPA_AUDIO_CHANNEL_SL,
		[PLACE_SIDE_RIGHT] = SPA_AUDIO_CHANNEL_SR,
		[PLACE_REAR_LEFT] = SPA_AUDIO_CHANNEL_RL,
		[PLACE_REAR_RIGHT] = SPA_AUDIO_CHANNEL_RR,
		[PLACE_REAR_CENTRE] = SPA_AUDIO_CHANNEL_RC,
	};
	const enum sample_type sample = shape->format.sample;
	struct spa_audio_info_raw format = {
		.format = sample == SAMPLE_NATIVE(SAMPLE_S16)   ? SPA_AUDIO_FORMAT_S16
			  : sample == SAMPLE_NATIVE(SAMPLE_S32) ? SPA_AUDIO_FORMAT_S32
								: SPA_AUDIO_FORMAT_F32,
		.rate = shape->format.rate_hz,
		.channels = shape->format.channels,
	};

	for (unsigned i = 0; i < format.channels; i++) {
		const unsigned place = channel_place(&shape->map, i);

		format.position[i] = place < PLACE_AUX ? positions[place]
						       : SPA_AUDIO_CHANNEL_AUX0 + place - PLACE_AUX;
	}
	return format;
}

static struct pw_properties *stream_properties_make(const struct order *order)
{
	const struct stream_shape *shape = &order->shape;
	struct pw_properties *properties = properties_make(order);

	if (!properties)
		return NULL;
	pw_properties_set(properties, PW_KEY_NODE_NAME,
			  pw_properties_get(properties, PW_KEY_APP_NAME));
	pw_properties_set(properties, PW_KEY_MEDIA_TYPE, "Audio");
	pw_properties_set(properties, PW_KEY_MEDIA_CATEGORY,
			  shape->direction == DIRECTION_PLAY ? "Playback" : "Capture");
	pw_properties_setf(properties, PW_KEY_NODE_LATENCY, "%u/%u", shape->quantum_frames,
			   shape->format.rate_hz);
	/* The stream has the graph's rate, so a resampler's filter would only take memory. */
	pw_properties_set(properties, "resample.quality", "0");
	if (shape->wants_mix)
		pw_properties_set(properties, PW_KEY_STREAM_CAPTURE_SINK, "true");
	return properties;
}

static int stream_connect(struct pipewire_stream *own)
{
	static const struct pw_stream_events events = { PW_VERSION_STREAM_EVENTS,
							.state_changed = state_changed,
							.control_info = control_changed,
							.param_changed = format_changed,
							.process = stream_process };
	const struct order *order = &own->worker->order;
	struct spa_audio_info_raw format = format_export(&order->shape);
	struct pw_loop *loop = pw_context_get_main_loop(context);
	uint8_t buffer[LEVEL_POD_BYTES];
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(buffer, sizeof(buffer));
	const struct spa_pod *offer =
		spa_format_audio_raw_build(&builder, SPA_PARAM_EnumFormat, &format);

	own->levels.channels = format.channels;
	for (unsigned i = 0; i < format.channels; i++) {
		own->levels.positions[i] = format.position[i];
		own->levels.volumes[i] = 1;
	}
	if (!(own->rate_event = pw_loop_add_event(loop, rate_changed, own)) ||
	    !(own->level_event = pw_loop_add_event(loop, level_changed, own)) ||
	    !(own->core = pw_context_connect(context, properties_make(order), 0)) ||
	    !(own->stream = pw_stream_new(own->core, NULL, stream_properties_make(order))))
		return errno ? -errno : -EIO;
	pw_stream_add_listener(own->stream, &own->listener, &events, own);
	return pw_stream_connect(
		own->stream,
		own->direction == DIRECTION_PLAY ? PW_DIRECTION_OUTPUT : PW_DIRECTION_INPUT,
		PW_ID_ANY,
		PW_STREAM_FLAG_AUTOCONNECT | PW_STREAM_FLAG_MAP_BUFFERS | PW_STREAM_FLAG_RT_PROCESS,
		&offer, 1);
}

/* The stream goes first, which takes it off the real-time thread. */
void pipewire_stream_destroy(struct worker_stream *stream)
{
	struct pipewire_stream *own = stream->own;
	struct pw_loop *loop = pw_context_get_main_loop(context);

	own->is_closing = true;
	if (own->stream)
		pw_stream_destroy(own->stream);
	if (own->core)
		pw_core_disconnect(own->core);
	if (own->rate_event)
		pw_loop_destroy_source(loop, own->rate_event);
	if (own->level_event)
		pw_loop_destroy_source(loop, own->level_event);
	link_end_close(&own->end);
	free(own);
	stream->own = NULL;
}

/* The session manager remembers where a panel has put a program, so a successor goes there too. */
int pipewire_stream_create(struct worker_stream *stream)
{
	const struct stream_shape *shape = &stream->order.shape;
	struct pipewire_stream *own;
	int error;

	if (stream->own)
		pipewire_stream_destroy(stream);
	own = malloc(sizeof(*own));
	if (!own)
		return -ENOMEM;
	*own = (struct pipewire_stream){ stream, .direction = shape->direction,
					 .frame_bytes = pcm_frame_bytes(&shape->format),
					 .lock = PTHREAD_MUTEX_INITIALIZER };
	stream->own = own;
	error = stream_connect(own);
	if (error < 0)
		pipewire_stream_destroy(stream);
	return MIN(error, 0);
}

void pipewire_stream_link(struct worker_stream *stream, struct link_end end)
{
	struct pipewire_stream *own = stream->own;
	struct link_end old;

	pthread_mutex_lock(&own->lock);
	old = own->end;
	own->end = end;
	pthread_mutex_unlock(&own->lock);
	link_end_close(&old);
	pw_stream_set_active(own->stream, end.link != NULL);
}

void pipewire_stream_rename(struct worker_stream *stream)
{
	struct pipewire_stream *own = stream->own;
	struct pw_properties *properties = properties_make(&stream->order);

	if (!properties)
		return;
	pw_core_update_properties(own->core, &properties->dict);
	pw_stream_update_properties(own->stream, &properties->dict);
	pw_properties_free(properties);
}

void pipewire_stream_set_level(struct worker_stream *stream, const struct server_level *level,
			       unsigned parts)
{
	struct pipewire_stream *own = stream->own;
	float volumes[SPA_AUDIO_MAX_CHANNELS], mute = (float)level->is_muted;

	node_levels_scale(&own->levels, level->pair, volumes);
	if (parts & LEVEL_PART_PAIR)
		pw_stream_set_control(own->stream, SPA_PROP_channelVolumes, own->levels.channels,
				      volumes, 0);
	if (parts & LEVEL_PART_MUTE)
		pw_stream_set_control(own->stream, SPA_PROP_mute, 1, &mute, 0);
}
