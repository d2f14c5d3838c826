/*
 * Applies the daemon's requests to an ALSA mixer, and reports its volume and mute. It writes only
 * what a request changes, and sleeps until there is a request or an event. A worker's main thread.
 */
#include "ctl_worker.h"

#include <alsa/asoundlib.h>
#include <sys/socket.h>

#include "../protocol.h"

#define MIXER_FDS_MAX 8

typedef int element_test(snd_mixer_elem_t *element);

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

static snd_mixer_elem_t *element_named(snd_mixer_t *mixer, const char *name, element_test *test)
{
	snd_mixer_elem_t *element = snd_mixer_first_elem(mixer);

	while (element &&
	       !(test(element) && (!name || strcmp(snd_mixer_selem_get_name(element), name) == 0)))
		element = snd_mixer_elem_next(element);
	return element;
}

/* An event may remove an element, so none is kept. */
static snd_mixer_elem_t *element_find(snd_mixer_t *mixer)
{
	static const char *const names[] = { "Master", "PCM", NULL };
	snd_mixer_elem_t *element = NULL;

	for (size_t i = 0; !element && i < ARRAY_SIZE(names); i++)
		element = element_named(mixer, names[i], snd_mixer_selem_has_playback_volume);
	return element;
}

/* Levels are even in the element's own steps, as amixer's percentages are. */
static unsigned level_read(snd_mixer_elem_t *element, snd_mixer_selem_channel_id_t channel)
{
	long low = 0, high = 0, step = 0;

	if (!snd_mixer_selem_has_playback_channel(element, channel))
		channel = SND_MIXER_SCHN_MONO;
	snd_mixer_selem_get_playback_volume_range(element, &low, &high);
	snd_mixer_selem_get_playback_volume(element, channel, &step);
	if (high <= low)
		return LEVEL_MAX;
	/* Level 0 means off, so only the lowest step may read as that. */
	return (unsigned)CLAMP(((int64_t)(step - low) * LEVEL_MAX + (high - low) / 2) /
				       (high - low),
			       step > low, (int64_t)LEVEL_MAX);
}

/* A channel that is on neither side takes the louder level. */
static unsigned channel_level(snd_mixer_elem_t *element, int channel, unsigned pair)
{
	const bool is_left = channel == SND_MIXER_SCHN_FRONT_LEFT ||
			     channel == SND_MIXER_SCHN_REAR_LEFT ||
			     channel == SND_MIXER_SCHN_SIDE_LEFT;
	const bool is_right = channel == SND_MIXER_SCHN_FRONT_RIGHT ||
			      channel == SND_MIXER_SCHN_REAR_RIGHT ||
			      channel == SND_MIXER_SCHN_SIDE_RIGHT;

	if (snd_mixer_selem_is_playback_mono(element) ||
	    snd_mixer_selem_has_playback_volume_joined(element) || !(is_left || is_right))
		return MAX(LEVEL_LEFT(pair), LEVEL_RIGHT(pair));
	return is_left ? LEVEL_LEFT(pair) : LEVEL_RIGHT(pair);
}

static int volume_write(snd_mixer_elem_t *element, unsigned pair)
{
	long low = 0, high = 0;
	int error = snd_mixer_selem_get_playback_volume_range(element, &low, &high);

	for (int channel = 0; error >= 0 && channel <= SND_MIXER_SCHN_LAST; channel++) {
		const int64_t level = MIN(channel_level(element, channel, pair), LEVEL_MAX);
		const long steps = (long)(((high - low) * level + LEVEL_MAX / 2) / LEVEL_MAX);

		if (snd_mixer_selem_has_playback_channel(element, channel))
			error = snd_mixer_selem_set_playback_volume(element, channel, low + steps);
	}
	return MIN(error, 0);
}

static bool element_is_muted(snd_mixer_elem_t *element)
{
	int is_on = !snd_mixer_selem_has_playback_switch(element);

	for (int channel = 0; !is_on && channel <= SND_MIXER_SCHN_LAST; channel++)
		if (snd_mixer_selem_has_playback_channel(element, channel))
			snd_mixer_selem_get_playback_switch(element, channel, &is_on);
	return !is_on;
}

static int request_apply(snd_mixer_elem_t *element, const struct ctl_request *request)
{
	int error = 0;

	if (request->changes & 1U << CTL_VOLUME)
		error = volume_write(element, request->values[CTL_VOLUME]);
	if (!error && request->changes & 1U << CTL_MUTE &&
	    snd_mixer_selem_has_playback_switch(element))
		error = snd_mixer_selem_set_playback_switch_all(element,
								!request->values[CTL_MUTE]);
	return MIN(error, 0);
}

/* Taking the events first also shows whether the card or server is still there. */
static int mixer_step(snd_mixer_t *mixer)
{
	struct ctl_request request = { 0 };
	struct ctl_report report = { 0 };
	snd_mixer_elem_t *element;
	int error = packet_receive(HELPER_FD, &request, sizeof(request), NULL);

	if (error && error != -EAGAIN)
		return error;
	report.is_answer = !error;
	error = snd_mixer_handle_events(mixer);
	if (error < 0)
		return error;
	element = element_find(mixer);
	error = element ? request_apply(element, &request) : -ENOMSG;
	if (error)
		return error;
	report.values[CTL_VOLUME] = LEVEL_PAIR(level_read(element, SND_MIXER_SCHN_FRONT_LEFT),
					       level_read(element, SND_MIXER_SCHN_FRONT_RIGHT));
	report.values[CTL_MUTE] = element_is_muted(element);
	report.lacks_switch = !snd_mixer_selem_has_playback_switch(element);
	return report_send(&report);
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
	ctl_worker_fail(error == -ENOMSG ? "it has no playback volume" : snd_strerror(error));
}
