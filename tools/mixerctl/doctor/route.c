/*
 * Follows sound through one device: the programs, Boomer's levels, the server, the sink and its
 * level. It reads only the mixer's copy. Whatever harms recording alone is a warning.
 * boomer-mixerctl has one thread.
 */
#include <string.h>
#include <unistd.h>

#include "checks.h"
#include "util/text.h"

/* Below this a level is at about -40 dB or less, in software and on a server's scale alike. */
#define LOW_LEVEL 20U
#define RECENT_MS 60000U
/* Both servers call the sink this that they make up when they have no real one. */
#define DUMMY_SINK "Dummy Output"

#define CURE_BYTES sizeof(((struct finding *)NULL)->cure)
#define ID_BYTES   sizeof(((struct finding *)NULL)->id)

struct route {
	struct findings *findings;
	const struct mixer *mixer;
	const struct boomer_device_info *device;
	const struct boomer_server_info *server;
	bool is_instance; /* it leads to the caller's server, and not to ALSA's default */
};

/* Of a control or a stream. */
struct level {
	const char *id; /* with which the finding's begins */
	const char *subject, *cure;
	unsigned left, right;
	enum severity silence; /* what it means if nothing passes */
};

static void level_check(struct findings *findings, const struct level *level)
{
	const bool is_zero = level->left == 0 && level->right == 0;
	char id[ID_BYTES];

	FIELD_PRINT(id, "%s-%s", level->id, is_zero ? "zero" : "low");
	if (is_zero)
		findings_add(findings, level->silence, id, level->cure, "%s is at 0.",
			     level->subject);
	else if (MIN(level->left, level->right) < LOW_LEVEL)
		findings_warn(findings, id, level->cure,
			      "%s is at %u:%u, which may be too low to hear.", level->subject,
			      level->left, level->right);
}

static void stream_check(const struct route *route, const struct boomer_stream_info *stream)
{
	const struct boomer_stream_volume *volume = &stream->volume;
	const bool plays = stream->direction == BOOMER_PLAY;
	char subject[64], cure[CURE_BYTES];
	const struct level level = {
		"stream",      subject,
		cure,          volume->left,
		volume->right, plays && stream->uid == getuid() ? SEVERITY_STOP : SEVERITY_WARNING
	};

	FIELD_PRINT(subject, "The %s of %s (pid %d)", plays ? "sound" : "recording",
		    stream->program, stream->pid);
	if (stream->device != route->device->device) {
		FIELD_PRINT(cure, "If that is not meant, run `boomer-mixerctl move @%u %d`.",
			    volume->id, route->device->device);
		findings_warn(route->findings, "stream-elsewhere", cure, "%s is on device %d.",
			      subject, stream->device);
		return;
	}
	FIELD_PRINT(cure, "Run `boomer-mixerctl program @%u unmute`.", volume->id);
	if (volume->is_muted)
		findings_add(route->findings, level.silence, "stream-muted", cure, "%s is muted.",
			     subject);
	FIELD_PRINT(cure, "Run `boomer-mixerctl program @%u 100`.", volume->id);
	level_check(route->findings, &level);
	if (stream->xruns)
		findings_warn(route->findings, plays ? "stream-underruns" : "stream-overruns",
			      "Raise the buffer size in the program's own settings.",
			      "%s has gaps where the program was late: %u so far.", subject,
			      stream->xruns);
}

/* The cure for a level is a moderate one where it is the last before the speaker. */
static void control_check(const struct route *route, const char *name, enum severity silence)
{
	const int device = route->device->device;
	const struct mixer_control *control = mixer_find_control(route->mixer, device, name);
	char id[ID_BYTES], subject[128], cure[CURE_BYTES];
	bool is_switch;

	if (!control)
		return;
	is_switch = control->desc.type == CONTROL_SWITCH;
	FIELD_PRINT(subject, "The control `%s`", name);
	FIELD_PRINT(cure, "Run `boomer-mixerctl -d %d set %s %s`.", device, name,
		    is_switch                           ? "off"
		    : strcmp(name, CONTROL_VOLUME) == 0 ? "70"
							: "100");
	FIELD_PRINT(id, "%s-on", name);
	if (!is_switch)
		level_check(route->findings,
			    &(struct level){ name, subject, cure, LEVEL_LEFT(control->value),
					     LEVEL_RIGHT(control->value), silence });
	else if (control->value)
		findings_add(route->findings, silence, id, cure, "%s is on.", subject);
}

static bool device_is_virtual(const char *name)
{
	return strcmp(name, "null") == 0 || strcmp(name, "loop") == 0 ||
	       strncmp(name, "wav:", 4) == 0;
}

static void device_check(const struct route *route)
{
	static const char cure[] =
		"Choose another of `boomer-mixerctl devices`, with `boomer-mixerctl default DEVICE`.";
	const struct boomer_device_info *device = route->device;

	findings_pass(route->findings, "device",
		      "boomerd answers, and sound goes to device %d, %s.", device->device,
		      device->name);
	if (device->is_suspended)
		findings_stop(route->findings, "suspended",
			      "Run `boomer-mixerctl resume`, as root or as boomerd's user.",
			      "All sound is suspended.");
	if (!device->has_direction[BOOMER_PLAY])
		findings_stop(route->findings, "device-no-output", cure,
			      "The device can only record.");
	else if (device_is_virtual(device->name))
		findings_warn(route->findings, "device-virtual", cure,
			      "The device leads to no speaker.");
}

static void sink_check(const struct route *route)
{
	static const char cure[] =
		"Plug in or switch on an output, and choose it in the desktop's sound settings. "
		"A card that boomerd or a virtual machine drives is hidden from the server.";
	const char *sink = route->server->ports[BOOMER_PLAY];

	if (!*sink)
		findings_stop(route->findings, "sink-missing", cure,
			      "The server has no default sink.");
	else if (strcmp(sink, DUMMY_SINK) == 0)
		findings_stop(route->findings, "sink-dummy", cure,
			      "The server's sink is " DUMMY_SINK ", which discards all sound.");
	else
		findings_pass(route->findings, "sink", "Its default sink is %s.", sink);
	if (!*route->server->ports[BOOMER_RECORD])
		findings_warn(
			route->findings, "source-missing",
			"To record, plug in an input, and choose it in the desktop's sound settings.",
			"The server has no default source.");
}

/* Returns false if sound ends at the server, so that what lies behind it is unknown. */
static bool server_check(const struct route *route)
{
	static const char start_cure[] =
		"Start yours, with `systemctl --user start pipewire wireplumber` or "
		"`systemctl --user start pulseaudio`. Under sudo, this looks for root's.";
	const struct boomer_server_info *server = route->server;

	switch (server->state) {
	case BOOMER_SERVER_ABSENT:
		findings_add(route->findings, route->is_instance ? SEVERITY_STOP : SEVERITY_WARNING,
			     route->is_instance ? "server-absent" : "server-bypassed", start_cure,
			     "You have no PulseAudio, and no PipeWire with a sink or a source%s.",
			     route->is_instance ? "" : ", so sound goes to ALSA's default");
		return !route->is_instance;
	case BOOMER_SERVER_SILENT:
		findings_stop(
			route->findings, "server-silent",
			"Restart it, with `systemctl --user restart pipewire` or `systemctl --user restart pulseaudio`.",
			"%s takes connections, but does not answer.", server->server);
		return false;
	case BOOMER_SERVER_CONNECTED:
		findings_pass(route->findings, "server", "Your sound server is %s.",
			      server->server);
		sink_check(route);
		return true;
	default:
		return true;
	}
}

static void loss_check(const struct route *route)
{
	if (route->device->is_lost)
		findings_stop(
			route->findings, "device-lost",
			route->is_instance
				? "Restart the sound server. boomerd's log has the cause: `journalctl -u boomer`."
				: "boomerd's log has the cause: `journalctl -u boomer`. Mend that, and play again.",
			"The %s failed when it was last used, and programs run on in silence.",
			route->is_instance ? "server" : "device");
}

static void xruns_check(const struct route *route, unsigned direction)
{
	const uint32_t age_ms = route->device->xrun_age_ms[direction];
	const bool plays = direction == BOOMER_PLAY;

	if (age_ms > 0 && age_ms <= RECENT_MS)
		findings_warn(
			route->findings, plays ? "underruns" : "overruns",
			"Heed any warning about real-time priority in boomerd's log, or raise `latency` in boomer.conf.",
			"The device had an %s %u s ago, and has had %u in all.",
			plays ? "underrun" : "overrun", age_ms / 1000,
			route->device->xruns[direction]);
}

void route_check(struct findings *findings, const struct mixer *mixer)
{
	const int number = mixer_one_device(mixer);
	const struct route route = { findings, mixer, &mixer->devices[number],
				     &mixer->servers[number],
				     mixer_find_control(mixer, number, CONTROL_OWN_VOLUME) !=
					     NULL };

	device_check(&route);
	for (size_t i = 0; i < mixer->stream_count; i++)
		stream_check(&route, &mixer->streams[i]);
	control_check(&route, CONTROL_PCM, SEVERITY_STOP);
	control_check(&route, CONTROL_OWN_VOLUME, SEVERITY_STOP);
	control_check(&route, CONTROL_OWN_MUTE, SEVERITY_STOP);
	if (server_check(&route)) {
		loss_check(&route);
		control_check(&route, CONTROL_VOLUME, SEVERITY_STOP);
		control_check(&route, CONTROL_MUTE, SEVERITY_STOP);
		control_check(&route, CONTROL_RECORD_GAIN, SEVERITY_WARNING);
	}
	control_check(&route, CONTROL_RECORD_MUTE, SEVERITY_WARNING);
	xruns_check(&route, BOOMER_PLAY);
	xruns_check(&route, BOOMER_RECORD);
}
