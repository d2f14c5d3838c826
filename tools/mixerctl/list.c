/*
 * The commands that list devices, controls and streams. Text from a program is always escaped
 * before it is printed. boomer-mixerctl has one thread.
 */
#include "commands.h"
#include "daemon/state/value.h"
#include "json.h"
#include "shown.h"

#define FORMAT_TEXT_BYTES 48

static void format_print(const struct boomer_format *format, char text[FORMAT_TEXT_BYTES])
{
	snprintf(text, FORMAT_TEXT_BYTES, "%s %u Hz %u ch", format->sample, format->rate_hz,
		 format->channels);
}

static void status_print(const struct boomer_status *status)
{
	printf("Audio thread: load %.2f%%, worst tick %.3f ms\n", status->load_ppm / 1e4,
	       status->worst_tick_us / 1e3);
}

static void server_print(const struct boomer_server_info *server)
{
	const char *sink = server->ports[BOOMER_PLAY], *source = server->ports[BOOMER_RECORD];

	if (server->state == BOOMER_SERVER_ABSENT)
		puts("  server: none");
	else if (server->state == BOOMER_SERVER_SILENT)
		printf("  server: %s, which does not answer\n", shown(server->server, 0).text);
	else if (server->state == BOOMER_SERVER_CONNECTED)
		printf("  server: %s, sink: %s, source: %s\n", shown(server->server, 0).text,
		       shown(*sink ? sink : "none", 0).text,
		       shown(*source ? source : "none", 0).text);
}

static void device_print(const struct mixer *mixer, int device)
{
	const struct boomer_device_info *info = &mixer->devices[device];
	const char *state = info->is_suspended      ? "suspended"
			    : info->is_lost         ? "lost"
			    : info->is_running      ? "running"
			    : info->is_powered_down ? "powered down"
						    : "idle";
	char format[FORMAT_TEXT_BYTES];

	format_print(&info->format, format);
	printf("Device %d%s: %s, %s\n", info->device, info->is_default ? " (default)" : "",
	       shown(info->name, 0).text, shown(info->description, 0).text);
	printf("  %s, %s, lead %.0f ms, %u underruns, %u overruns\n", state, format,
	       info->lead_us / 1000.0, info->xruns[BOOMER_PLAY], info->xruns[BOOMER_RECORD]);
	server_print(&mixer->servers[device]);
}

static void controls_print(const struct mixer *mixer, int device)
{
	for (size_t i = 0; i < mixer->control_count; i++) {
		const struct mixer_control *control = &mixer->controls[i];
		char value[VALUE_TEXT_BYTES], choices[CHOICES_TEXT_BYTES];

		if (control->device != device)
			continue;
		value_print(&control->desc, control->value, value);
		choices_print(&control->desc, choices);
		printf("  %-15s %-11s %s%s%s\n", control->desc.name, value, control->description,
		       *choices ? ": " : "", choices);
	}
}

static void streams_print(const struct mixer *mixer)
{
	static const struct control_desc level = { .type = CONTROL_STEREO };

	if (mixer->stream_count == 0) {
		puts("No program has a stream open.");
		return;
	}
	printf("%7s  %-15s %-4s %-3s %-11s %-22s %-13s %-14s %s\n", "PID", "PROGRAM", "API", "DEV",
	       "STATE", "FORMAT", "VOLUME", "UNDER/OVERRUNS", "ID");
	for (size_t i = 0; i < mixer->stream_count; i++) {
		const struct boomer_stream_info *info = &mixer->streams[i];
		static const char *const states[2][2] = { { "play, off", "play" },
							  { "record, off", "record" } };
		char format[FORMAT_TEXT_BYTES], pair[VALUE_TEXT_BYTES],
			volume[2 * VALUE_TEXT_BYTES];

		format_print(&info->format, format);
		value_print(&level,
			    LEVEL_PAIR((unsigned)info->volume.left, (unsigned)info->volume.right),
			    pair);
		snprintf(volume, sizeof(volume), "%s%s", pair,
			 info->volume.is_muted ? " muted" : "");
		printf("%7d  %s %-4s %-3d %-11s %-22s %-13s %-14u @%u\n", info->pid,
		       shown(info->program, 15).text, info->api, info->device,
		       states[info->direction][info->is_running], format, volume, info->xruns,
		       info->volume.id);
		if (*info->label || *info->song)
			printf("%9s%s%s%s\n", "", shown(info->label, 0).text,
			       *info->label && *info->song ? ": " : "", shown(info->song, 0).text);
	}
}

static json_t *json_of_shown_controls(const struct mixer *mixer)
{
	json_t *array = json_array();

	for (size_t i = 0; i < mixer->control_count; i++)
		if (mixer_shows(mixer, mixer->controls[i].device))
			array = json_array_grow(array, json_of_control(&mixer->controls[i]));
	return array;
}

int overview_show(struct mixer *mixer, char **arguments)
{
	if (mixer->wants_json)
		return json_print(json_pack("{so,so,so,so}", "mixer", json_of_status(mixer),
					    "devices", json_of_devices(mixer), "controls",
					    json_of_shown_controls(mixer), "streams",
					    json_of_streams(mixer)));
	for (int device = 0; device < mixer->device_count; device++) {
		if (!mixer_shows(mixer, device))
			continue;
		device_print(mixer, device);
		putchar('\n');
		controls_print(mixer, device);
		putchar('\n');
	}
	streams_print(mixer);
	status_print(&mixer->status);
	return 0;
}

int devices_show(struct mixer *mixer, char **arguments)
{
	if (mixer->wants_json)
		return json_print(json_pack("{so,so}", "mixer", json_of_status(mixer), "devices",
					    json_of_devices(mixer)));
	for (int device = 0; device < mixer->device_count; device++)
		if (mixer_shows(mixer, device))
			device_print(mixer, device);
	status_print(&mixer->status);
	return 0;
}

int controls_show(struct mixer *mixer, char **arguments)
{
	if (mixer->wants_json)
		return json_print(json_pack("{so}", "controls", json_of_shown_controls(mixer)));
	for (int device = 0; device < mixer->device_count; device++) {
		if (!mixer_shows(mixer, device))
			continue;
		printf("Device %d: %s\n", device, shown(mixer->devices[device].name, 0).text);
		controls_print(mixer, device);
	}
	return 0;
}

int streams_show(struct mixer *mixer, char **arguments)
{
	if (mixer->wants_json)
		return json_print(json_pack("{so}", "streams", json_of_streams(mixer)));
	streams_print(mixer);
	return 0;
}
