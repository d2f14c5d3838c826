/* The real device as a panel's audio_info: a view of its controls, and of all its streams. */
#include "state.h"

static const char *const gain_controls[DIRECTION_COUNT] = { CONTROL_VOLUME, CONTROL_RECORD_GAIN };
static const char *const port_controls[DIRECTION_COUNT] = { CONTROL_PLAY_TARGET,
							    CONTROL_RECORD_SOURCE };

static const struct {
	const char *name;
	unsigned bit;
} ports[] = {
	{ PORT_SPEAKER, AUDIO_SPEAKER },
	{ PORT_HEADPHONES, AUDIO_HEADPHONE },
	{ PORT_LINE_OUT, AUDIO_LINE_OUT },
	{ PORT_MIC, AUDIO_MICROPHONE },
	{ PORT_LINE_IN, AUDIO_LINE_IN },
	{ PORT_CD, AUDIO_CD },
	{ PORT_AUX_IN, AUDIO_AUX1_IN },
	{ PORT_MIC "2", AUDIO_AUX2_IN },
	{ PORT_STEREO_MIX, AUDIO_CODEC_LOOPB_IN },
};

static unsigned port_bit(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(ports); i++)
		if (strcmp(ports[i].name, name) == 0)
			return ports[i].bit;
	return AUDIO_NONE;
}

static unsigned ports_available(const struct control *control)
{
	unsigned bits = 0;

	for (unsigned i = 0; i < control->desc.choice_count; i++)
		bits |= port_bit(control->desc.choices[i]);
	return bits;
}

static unsigned choice_ports(const struct control *control, unsigned choice)
{
	const char *name = control->desc.choices[choice];

	return strcmp(name, PORT_ALL) == 0 ? ports_available(control) : port_bit(name);
}

void hardware_outline(const struct device *device, audio_info_t *info)
{
	const bool plays = device_has_direction(device, DIRECTION_PLAY);
	const bool records = device_has_direction(device, DIRECTION_RECORD);

	*info = (audio_info_t){
		.hw_features =
			(plays ? AUDIO_HWFEATURE_PLAY : 0) |
			(records ? AUDIO_HWFEATURE_RECORD : 0) |
			(plays && records ? AUDIO_HWFEATURE_DUPLEX : 0) |
			(control_find(device, CONTROL_MONITOR_GAIN) ? AUDIO_HWFEATURE_IN2OUT : 0),
		.sw_features = AUDIO_SWFEATURE_MIXER,
		.sw_features_enabled = AUDIO_SWFEATURE_MIXER,
	};
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		const struct control *control = control_find(device, port_controls[direction]);
		audio_prinfo_t *side = info_side(info, direction);

		side->port = control ? choice_ports(control, control->value) : AUDIO_SPEAKER;
		side->avail_ports = control ? ports_available(control) : AUDIO_SPEAKER;
		side->buffer_size = BUFFER_SIZE_DEFAULT;
	}
}

static unsigned control_value(const struct device *device, const char *name)
{
	const struct control *control = control_find(device, name);

	return control ? control->value : 0;
}

static uint32_t as_set_for(const struct gain_as_set *gain, unsigned pair)
{
	return gain->pair == pair ? gain->as_set : 0;
}

static void control_describe(const struct device *device, const char *name,
			     const struct gain_as_set *gain, audio_prinfo_t *info)
{
	const unsigned pair = control_value(device, name);

	gain_describe(pair, as_set_for(gain, pair), info);
}

void hardware_describe(struct device *device, audio_info_t *info)
{
	const struct device_facts facts = device_facts(device);
	struct sun_device *sun_device = sun_device_of(device);
	audio_prinfo_t monitor;

	hardware_outline(device, info);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		audio_prinfo_t *side = info_side(info, direction);

		format_describe(&facts.format, side);
		control_describe(device, gain_controls[direction], &sun_device->gains[direction],
				 side);
		side->mod_ports = powerof2(side->avail_ports) ? AUDIO_NONE : side->avail_ports;
	}
	for (const struct track *track = track_next(NULL); track; track = track_next(track)) {
		audio_prinfo_t *side = info_side(info, track->direction);

		if (track_device(track) != device)
			continue;
		side->pause |= track->is_held && sun_device->is_paused[track->direction];
		side->open = true;
		side->active |= stream_is_running(track->stream);
	}
	control_describe(device, CONTROL_MONITOR_GAIN, &sun_device->monitor_gain, &monitor);
	info->monitor_gain = monitor.gain;
	info->output_muted = (unsigned char)control_value(device, CONTROL_MUTE);
}

static int gain_set(struct device *device, const char *name, struct gain_as_set *gain,
		    const audio_prinfo_t *info)
{
	const struct control *control = control_find(device, name);
	uint32_t as_set;
	int error;

	if (!control)
		return 0;
	as_set = as_set_for(gain, control->value);
	error = control_write(device, control, gain_merge(info, control->value, &as_set));
	/* The hardware may have taken the nearest step instead. */
	if (!error)
		*gain = (struct gain_as_set){ control->value, as_set };
	return error;
}

/* Several outputs at once can only be all of them. Ports that the device lacks change nothing. */
static int port_set(struct device *device, const char *name, unsigned wanted)
{
	const struct control *control = control_find(device, name);

	if (!control || !IS_SET(wanted) || !(wanted &= ports_available(control)))
		return 0;
	for (unsigned i = 0; i < control->desc.choice_count; i++)
		if (choice_ports(control, i) ==
		    (powerof2(wanted) ? wanted : ports_available(control)))
			return control_write(device, control, i);
	return 0;
}

/* A close does not wait for a paused stream, so one that is draining is left to finish. */
static void streams_pause(const struct device *device, enum direction direction, bool pauses,
			  uid_t uid)
{
	sun_device_of(device)->is_paused[direction] = pauses;
	for (struct track *track = track_next(NULL); track; track = track_next(track))
		if (track_device(track) == device && track->direction == direction &&
		    track_may_be_changed_by(track, uid) && !(pauses && track->is_draining) &&
		    sun_stream_of(track))
			sun_stream_pause(sun_stream_of(track), pauses);
}

int hardware_set(struct device *device, audio_info_t *info, uid_t uid)
{
	const audio_prinfo_t monitor = { .gain = info->monitor_gain, .balance = AUDIO_MID_BALANCE };
	struct sun_device *sun_device = sun_device_of(device);
	audio_info_t old;
	int error = gains_check(info);

	hardware_describe(device, &old);
	for (enum direction direction = 0; !error && direction < DIRECTION_COUNT; direction++) {
		const audio_prinfo_t *side = info_side(info, direction);

		error = gain_set(device, gain_controls[direction], &sun_device->gains[direction],
				 side);
		if (!error)
			error = port_set(device, port_controls[direction], side->port);
		if (!error && IS_SET(side->pause) &&
		    !side->pause != !info_side(&old, direction)->pause)
			streams_pause(device, direction, side->pause, uid);
	}
	if (!error && IS_SET(info->monitor_gain) && info->monitor_gain != old.monitor_gain)
		error = gain_set(device, CONTROL_MONITOR_GAIN, &sun_device->monitor_gain, &monitor);
	if (!error && IS_SET(info->output_muted))
		error = control_write(device, control_find(device, CONTROL_MUTE),
				      info->output_muted);
	hardware_describe(device, info);
	sun_device->events += memcmp(info, &old, sizeof(old)) != 0;
	return error;
}
