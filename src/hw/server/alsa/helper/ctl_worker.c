/*
 * Applies the daemon's requests to an ALSA mixer, and reports the level and the mute of each
 * direction. It writes only what a request changes, and sleeps until there is a request or an
 * event. A worker's main thread.
 */
#include "ctl_worker.h"

#include <alsa/asoundlib.h>
#include <sys/socket.h>

#include "../protocol.h"

#define MIXER_FDS_MAX 8

typedef snd_mixer_selem_channel_id_t channel_id;

/* alsa-lib has each call twice, for playback and for capture. */
static const struct element_calls {
	enum ctl_control level, mute;
	const char *names[3]; /* the elements to prefer; NULL is any */
	int (*has_volume)(snd_mixer_elem_t *element);
	int (*has_switch)(snd_mixer_elem_t *element);
	int (*is_mono)(snd_mixer_elem_t *element);
	int (*is_joined)(snd_mixer_elem_t *element);
	int (*has_channel)(snd_mixer_elem_t *element, channel_id channel);
	int (*get_range)(snd_mixer_elem_t *element, long *low, long *high);
	int (*get_volume)(snd_mixer_elem_t *element, channel_id channel, long *step);
	int (*set_volume)(snd_mixer_elem_t *element, channel_id channel, long step);
	int (*get_switch)(snd_mixer_elem_t *element, channel_id channel, int *is_on);
	int (*set_switches)(snd_mixer_elem_t *element, int is_on);
} directions[DIRECTION_COUNT] = {
	[DIRECTION_PLAY] = { CTL_VOLUME,
			     CTL_MUTE,
			     { "Master", "PCM" },
			     snd_mixer_selem_has_playback_volume,
			     snd_mixer_selem_has_playback_switch,
			     snd_mixer_selem_is_playback_mono,
			     snd_mixer_selem_has_playback_volume_joined,
			     snd_mixer_selem_has_playback_channel,
			     snd_mixer_selem_get_playback_volume_range,
			     snd_mixer_selem_get_playback_volume,
			     snd_mixer_selem_set_playback_volume,
			     snd_mixer_selem_get_playback_switch,
			     snd_mixer_selem_set_playback_switch_all },
	[DIRECTION_RECORD] = { CTL_RECORD_GAIN,
			       CTL_RECORD_MUTE,
			       { "Capture", "Mic" },
			       snd_mixer_selem_has_capture_volume,
			       snd_mixer_selem_has_capture_switch,
			       snd_mixer_selem_is_capture_mono,
			       snd_mixer_selem_has_capture_volume_joined,
			       snd_mixer_selem_has_capture_channel,
			       snd_mixer_selem_get_capture_volume_range,
			       snd_mixer_selem_get_capture_volume,
			       snd_mixer_selem_set_capture_volume,
			       snd_mixer_selem_get_capture_switch,
			       snd_mixer_selem_set_capture_switch_all },
};

static int report_send(const struct ctl_report *report)
{
	return send(HELPER_FD, report, sizeof(*report), MSG_NOSIGNAL) < 0 ? -errno : 0;
}

void ctl_worker_fail(const char *cause)
{
	struct ctl_report report = { 0 };

	snprintf(report.failure, sizeof(report.failure), "%s", cause);
	report_send(&report);
}

/* A volume that is common to both directions counts as playback's. */
static bool element_fits(const struct element_calls *calls, snd_mixer_elem_t *element,
			 const char *name)
{
	if (!calls->has_volume(element))
		return false;
	if (name)
		return strcmp(snd_mixer_selem_get_name(element), name) == 0;
	return calls->level == CTL_VOLUME || !snd_mixer_selem_has_common_volume(element);
}

/* An event may remove an element, so none is kept. */
static snd_mixer_elem_t *element_find(const struct element_calls *calls, snd_mixer_t *mixer)
{
	for (size_t i = 0; i < ARRAY_SIZE(calls->names); i++)
		for (snd_mixer_elem_t *element = snd_mixer_first_elem(mixer); element;
		     element = snd_mixer_elem_next(element))
			if (element_fits(calls, element, calls->names[i]))
				return element;
	return NULL;
}

/* Levels are even in the element's own steps, as amixer's percentages are. */
static unsigned level_read(const struct element_calls *calls, snd_mixer_elem_t *element,
			   channel_id channel)
{
	long low = 0, high = 0, step = 0;

	if (!calls->has_channel(element, channel))
		channel = SND_MIXER_SCHN_MONO;
	calls->get_range(element, &low, &high);
	calls->get_volume(element, channel, &step);
	if (high <= low)
		return LEVEL_MAX;
	/* Level 0 means off, so only the lowest step may read as that. */
	return (unsigned)CLAMP(((int64_t)(step - low) * LEVEL_MAX + (high - low) / 2) /
				       (high - low),
			       step > low, (int64_t)LEVEL_MAX);
}

/* A channel that is on neither side takes the louder level. */
static unsigned channel_level(const struct element_calls *calls, snd_mixer_elem_t *element,
			      int channel, unsigned pair)
{
	const bool is_left = channel == SND_MIXER_SCHN_FRONT_LEFT ||
			     channel == SND_MIXER_SCHN_REAR_LEFT ||
			     channel == SND_MIXER_SCHN_SIDE_LEFT;
	const bool is_right = channel == SND_MIXER_SCHN_FRONT_RIGHT ||
			      channel == SND_MIXER_SCHN_REAR_RIGHT ||
			      channel == SND_MIXER_SCHN_SIDE_RIGHT;

	if (calls->is_mono(element) || calls->is_joined(element) || !(is_left || is_right))
		return MAX(LEVEL_LEFT(pair), LEVEL_RIGHT(pair));
	return is_left ? LEVEL_LEFT(pair) : LEVEL_RIGHT(pair);
}

static int volume_write(const struct element_calls *calls, snd_mixer_elem_t *element, unsigned pair)
{
	long low = 0, high = 0;
	int error = calls->get_range(element, &low, &high);

	for (int channel = 0; error >= 0 && channel <= SND_MIXER_SCHN_LAST; channel++) {
		const int64_t level = MIN(channel_level(calls, element, channel, pair), LEVEL_MAX);
		const long steps = (long)(((high - low) * level + LEVEL_MAX / 2) / LEVEL_MAX);

		if (calls->has_channel(element, channel))
			error = calls->set_volume(element, channel, low + steps);
	}
	return MIN(error, 0);
}

static bool element_is_muted(const struct element_calls *calls, snd_mixer_elem_t *element)
{
	int is_on = !calls->has_switch(element);

	for (int channel = 0; !is_on && channel <= SND_MIXER_SCHN_LAST; channel++)
		if (calls->has_channel(element, channel))
			calls->get_switch(element, channel, &is_on);
	return !is_on;
}

/* Applies the request's changes to one direction, and fills in that part of the report. */
static int direction_step(const struct element_calls *calls, snd_mixer_t *mixer,
			  const struct ctl_request *request, struct ctl_report *report)
{
	snd_mixer_elem_t *element = element_find(calls, mixer);
	int error = 0;

	if (!element)
		return 0;
	if (request->changes & 1U << calls->level)
		error = volume_write(calls, element, request->values[calls->level]);
	if (!error && request->changes & 1U << calls->mute && calls->has_switch(element))
		error = calls->set_switches(element, !request->values[calls->mute]);
	report->values[calls->level] =
		LEVEL_PAIR(level_read(calls, element, SND_MIXER_SCHN_FRONT_LEFT),
			   level_read(calls, element, SND_MIXER_SCHN_FRONT_RIGHT));
	report->values[calls->mute] = element_is_muted(calls, element);
	report->present |=
		1U << calls->level | (calls->has_switch(element) ? 1U << calls->mute : 0);
	return MIN(error, 0);
}

/* Taking the events first also shows whether the card or server is still there. */
static int mixer_step(snd_mixer_t *mixer)
{
	struct ctl_request request = { 0 };
	struct ctl_report report = { 0 };
	int error = packet_receive(HELPER_FD, &request, sizeof(request), NULL);

	if (error && error != -EAGAIN)
		return error;
	report.is_answer = !error;
	error = snd_mixer_handle_events(mixer);
	for (enum direction direction = 0; error >= 0 && direction < DIRECTION_COUNT; direction++)
		error = direction_step(&directions[direction], mixer, &request, &report);
	return error < 0 ? error : report_send(&report);
}

/* Returns 0 once there is something to do, or a negative errno. */
static int mixer_await(snd_mixer_t *mixer)
{
	struct pollfd fds[1 + MIXER_FDS_MAX] = { { HELPER_FD, POLLIN } };
	const int count = snd_mixer_poll_descriptors(mixer, fds + 1, MIXER_FDS_MAX);
	unsigned short events = 0;

	if (count < 0)
		return count;
	if (TEMP_FAILURE_RETRY(poll(fds, 1 + (nfds_t)count, -1)) < 0)
		return -errno;
	if (count > 0)
		snd_mixer_poll_descriptors_revents(mixer, fds + 1, (unsigned)count, &events);
	return events & (POLLERR | POLLHUP | POLLNVAL) ? -ENODEV : 0;
}

void ctl_worker_run(const char *name)
{
	snd_mixer_t *mixer;
	snd_hctl_t *elements;
	int error = snd_mixer_open(&mixer, 0);

	if (error >= 0)
		error = snd_hctl_open(&elements, name, SND_CTL_NONBLOCK);
	if (error >= 0)
		error = snd_mixer_attach_hctl(mixer, elements);
	if (error >= 0)
		error = snd_mixer_selem_register(mixer, NULL, NULL);
	if (error >= 0)
		error = snd_mixer_load(mixer);
	while (error >= 0 && (error = mixer_await(mixer)) == 0)
		error = mixer_step(mixer);
	ctl_worker_fail(snd_strerror(error));
}
