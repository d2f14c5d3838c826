/*
 * Builds the output of --json. It is all ASCII, so it is as safe on a terminal as in a pipe.
 * boomer-mixerctl has one thread.
 */
#include "json.h"

#include "util/text.h"

static json_t *json_of_text(const char *text)
{
	char mended[sizeof(((struct boomer_device_info *)NULL)->name) * TEXT_GROWTH];

	text_mend(mended, sizeof(mended), text);
	return json_string(mended);
}

json_t *json_array_grow(json_t *array, json_t *item)
{
	if (json_array_append_new(array, item) == 0)
		return array;
	json_decref(array);
	return NULL;
}

static json_t *json_of_format(const struct boomer_format *format)
{
	return json_pack("{ss,si,si}", "sample", format->sample, "rate_hz", format->rate_hz,
			 "channels", format->channels);
}

static json_t *json_of_peaks(const uint16_t *peaks, unsigned channels)
{
	json_t *array = json_array();

	for (unsigned i = 0; i < channels; i++)
		array = json_array_grow(array, json_real((double)peaks[i] / BOOMER_PEAK_MAX));
	return array;
}

json_t *json_of_status(const struct mixer *mixer)
{
	return json_pack("{sf,sI}", "load", mixer->status.load_ppm / 1e6, "worst_tick_us",
			 (json_int_t)mixer->status.worst_tick_us);
}

static json_t *json_of_text_or_null(const char *text)
{
	return *text ? json_of_text(text) : json_null();
}

static json_t *json_of_server(const struct boomer_server_info *server)
{
	const char *state = server->state == BOOMER_SERVER_CONNECTED ? "connected"
			    : server->state == BOOMER_SERVER_SILENT  ? "silent"
								     : "absent";

	if (server->state == BOOMER_SERVER_UNUSED)
		return json_null();
	return json_pack("{ss,so,so,so}", "state", state, "name",
			 json_of_text_or_null(server->server), "sink",
			 json_of_text_or_null(server->ports[BOOMER_PLAY]), "source",
			 json_of_text_or_null(server->ports[BOOMER_RECORD]));
}

json_t *json_of_devices(const struct mixer *mixer)
{
	json_t *array = json_array();

	for (int i = 0; i < mixer->device_count; i++) {
		const struct boomer_device_info *info = &mixer->devices[i];

		if (!mixer_shows(mixer, i))
			continue;
		/* clang-format off */
		array = json_array_grow(array, json_pack(
			"{si,so,so,so,sb,sb,sb,sb,sb,sb,sb,si,sI,sI,so,so,so}",
			"number", i,
			"name", json_of_text(info->name),
			"description", json_of_text(info->description),
			"format", json_of_format(&info->format),
			"default", info->is_default,
			"plays", info->has_direction[BOOMER_PLAY],
			"records", info->has_direction[BOOMER_RECORD],
			"running", info->is_running,
			"powered_down", info->is_powered_down,
			"suspended", info->is_suspended,
			"lost", info->is_lost,
			"lead_us", info->lead_us,
			"underruns", (json_int_t)info->xruns[BOOMER_PLAY],
			"overruns", (json_int_t)info->xruns[BOOMER_RECORD],
			"output_peaks", json_of_peaks(info->peaks[BOOMER_PLAY], info->format.channels),
			"input_peaks", json_of_peaks(info->peaks[BOOMER_RECORD], info->format.channels),
			"server", json_of_server(&mixer->servers[i])));
		/* clang-format on */
	}
	return array;
}

static json_t *json_of_value(const struct mixer_control *control)
{
	if (control->desc.type == CONTROL_SWITCH)
		return json_boolean(control->value);
	if (control->desc.type == CONTROL_CHOICE)
		return json_string(control->desc.choices[control->value]);
	if (control->desc.type == CONTROL_MONO)
		return json_integer(LEVEL_LEFT(control->value));
	return json_pack("[ii]", LEVEL_LEFT(control->value), LEVEL_RIGHT(control->value));
}

json_t *json_of_control(const struct mixer_control *control)
{
	static const char *const types[] = { [CONTROL_SWITCH] = "switch",
					     [CONTROL_CHOICE] = "choice",
					     [CONTROL_MONO] = "mono",
					     [CONTROL_STEREO] = "stereo" };
	json_t *choices = json_array();

	for (unsigned i = 0; i < control->desc.choice_count; i++)
		choices = json_array_grow(choices, json_string(control->desc.choices[i]));
	return json_pack("{si,ss,ss,ss,ss,so,so}", "device", control->device, "name",
			 control->desc.name, "type", types[control->desc.type], "group",
			 control->group, "description", control->description, "value",
			 json_of_value(control), "choices", choices);
}

json_t *json_of_streams(const struct mixer *mixer)
{
	json_t *array = json_array();

	for (size_t i = 0; i < mixer->stream_count; i++) {
		const struct boomer_stream_info *info = &mixer->streams[i];
		const bool plays = info->direction == BOOMER_PLAY;

		/* clang-format off */
		array = json_array_grow(array, json_pack(
			"{sI,si,ss,si,sI,so,ss,so,so,so,sb,s[ii],sb,sI,sI,so}",
			"id", (json_int_t)info->volume.id,
			"device", info->device,
			"direction", plays ? "play" : "record",
			"pid", info->pid,
			"uid", (json_int_t)info->uid,
			"name", json_of_text(info->program),
			"api", info->api,
			"label", json_of_text(info->label),
			"song", json_of_text(info->song),
			"format", json_of_format(&info->format),
			"running", info->is_running,
			"volume", info->volume.left, info->volume.right,
			"muted", info->volume.is_muted,
			"underruns", (json_int_t)(plays ? info->xruns : 0),
			"overruns", (json_int_t)(plays ? 0 : info->xruns),
			"peaks", json_of_peaks(info->peaks, info->format.channels)));
		/* clang-format on */
	}
	return array;
}

int json_print(json_t *value)
{
	if (!value)
		return log_out_of_memory();
	json_dumpf(value, stdout, JSON_ENSURE_ASCII | JSON_REAL_PRECISION(5));
	json_decref(value);
	putchar('\n');
	return 0;
}
