/*
 * boomer-pulse, one user's worker for PulseAudio. This file has the connection that watches the
 * default sink and source. It has one thread.
 */
#include "levels.h"
#include "stream.h"

#define WORKER_NAME "boomer-pulse"

static const char *const default_names[DIRECTION_COUNT] = { "@DEFAULT_SINK@", "@DEFAULT_SOURCE@" };

static struct {
	pa_context *context;
	pa_channel_map maps[DIRECTION_COUNT];
} ports;

static void port_note(enum direction direction, const char *description, const pa_sample_spec *spec,
		      const pa_channel_map *map, const pa_cvolume *volumes, bool is_muted)
{
	ports.maps[direction] = *map;
	worker_report_port(direction, description, spec->rate);
	worker_report_port_level(direction, volumes_to_pair(volumes, map), is_muted);
}

/* Each is called with the port and then with the end of the list, or once with an error. */
static void sink_told(pa_context *context, const pa_sink_info *sink, int is_end, void *unused)
{
	if (sink)
		port_note(DIRECTION_PLAY, sink->description, &sink->sample_spec, &sink->channel_map,
			  &sink->volume, sink->mute);
	else if (is_end < 0)
		worker_report_port(DIRECTION_PLAY, NULL, 0);
}

static void source_told(pa_context *context, const pa_source_info *source, int is_end, void *unused)
{
	if (source)
		port_note(DIRECTION_RECORD, source->description, &source->sample_spec,
			  &source->channel_map, &source->volume, source->mute);
	else if (is_end < 0)
		worker_report_port(DIRECTION_RECORD, NULL, 0);
	if (is_end)
		worker_report_ready();
}

/* The server answers in order, so the source's answer is the last. */
static void ports_ask(void)
{
	operation_forget(pa_context_get_sink_info_by_name(
		ports.context, default_names[DIRECTION_PLAY], sink_told, NULL));
	operation_forget(pa_context_get_source_info_by_name(
		ports.context, default_names[DIRECTION_RECORD], source_told, NULL));
}

static void port_set_level(enum direction direction, const struct server_level *level,
			   unsigned parts)
{
	const pa_cvolume volumes = pair_to_volumes(level->pair, &ports.maps[direction]);
	const bool is_sink = direction == DIRECTION_PLAY;

	if (parts & LEVEL_PART_PAIR && volumes.channels > 0)
		operation_forget((is_sink ? pa_context_set_sink_volume_by_name
					  : pa_context_set_source_volume_by_name)(
			ports.context, default_names[direction], &volumes, NULL, NULL));
	if (parts & LEVEL_PART_MUTE)
		operation_forget((is_sink ? pa_context_set_sink_mute_by_name
					  : pa_context_set_source_mute_by_name)(
			ports.context, default_names[direction], (int)level->is_muted, NULL, NULL));
}

static void server_changed(pa_context *context, pa_subscription_event_type_t event, uint32_t index,
			   void *unused)
{
	const unsigned facility = event & PA_SUBSCRIPTION_EVENT_FACILITY_MASK;

	if (facility == PA_SUBSCRIPTION_EVENT_SINK_INPUT)
		pulse_streams_note_change(DIRECTION_PLAY, index);
	else if (facility == PA_SUBSCRIPTION_EVENT_SOURCE_OUTPUT)
		pulse_streams_note_change(DIRECTION_RECORD, index);
	else
		ports_ask();
}

static void context_changed(pa_context *context, void *unused)
{
	const pa_context_state_t state = pa_context_get_state(context);

	if (!PA_CONTEXT_IS_GOOD(state))
		worker_end();
	if (state != PA_CONTEXT_READY)
		return;
	pa_context_set_subscribe_callback(context, server_changed, NULL);
	operation_forget(pa_context_subscribe(
		context,
		PA_SUBSCRIPTION_MASK_SERVER | PA_SUBSCRIPTION_MASK_SINK |
			PA_SUBSCRIPTION_MASK_SOURCE | PA_SUBSCRIPTION_MASK_SINK_INPUT |
			PA_SUBSCRIPTION_MASK_SOURCE_OUTPUT,
		NULL, NULL));
	ports_ask();
}

static void daemon_called(pa_mainloop_api *loop, pa_io_event *event, int fd,
			  pa_io_event_flags_t flags, void *unused)
{
	worker_serve();
}

int main(void)
{
	static const struct server_ops ops = { pulse_stream_create,    pulse_stream_destroy,
					       pulse_stream_link,      pulse_stream_rename,
					       pulse_stream_set_level, port_set_level };
	const int daemon_fd = worker_start(WORKER_NAME, &ops);
	pa_mainloop *mainloop = pa_mainloop_new();
	pa_mainloop_api *loop = mainloop ? pa_mainloop_get_api(mainloop) : NULL;

	ports.context = loop ? pa_context_new(loop, "Boomer") : NULL;
	if (!ports.context)
		worker_end();
	pulse_streams_init(loop);
	loop->io_new(loop, daemon_fd, PA_IO_EVENT_INPUT, daemon_called, NULL);
	pa_context_set_state_callback(ports.context, context_changed, NULL);
	if (pa_context_connect(ports.context, NULL, PA_CONTEXT_NOAUTOSPAWN, NULL) == 0)
		pa_mainloop_run(mainloop, NULL);
	worker_end();
}
