/* Speaks the ioctls: OSS 4's for the controls, and Boomer's own for devices and streams. */
#include "mixer.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "boomer/suggest.h"

int node_open(const char *name, int flags)
{
	const char *folder = getenv("BOOMER_DEV_DIR");
	char path[PATH_MAX];
	int fd;

	snprintf(path, sizeof(path), "%s/%s", folder && *folder ? folder : "/dev", name);
	fd = open(path, flags | O_CLOEXEC);
	if (fd >= 0)
		return fd;
	if (errno == EACCES)
		return log_failure(errno, "cannot open %s: %m; join the audio group", path);
	return log_failure(errno,
			   "cannot open %s: %m; start boomerd, and if it has --mount DIR, "
			   "set BOOMER_DEV_DIR to that folder",
			   path);
}

static int daemon_failed(void)
{
	if (errno == EINVAL || errno == ENOTTY)
		return log_failure(errno,
				   "the mixer node is not Boomer's; start boomerd in place of "
				   "the driver that has it, or set BOOMER_DEV_DIR");
	return log_failure(errno, "boomerd does not answer: %m; see whether it still runs");
}

static int knob_read(const struct mixer *mixer, const oss_mixext *entry, struct knob *knob)
{
	oss_mixer_value value = { .dev = entry->dev, .ctrl = entry->ctrl };
	oss_mixer_enuminfo text = { .dev = entry->dev, .ctrl = entry->ctrl };
	struct control_desc *desc = &knob->desc;

	*knob = (struct knob){ .device = entry->dev, .entry = entry->ctrl };
	memcpy(desc->name, entry->id, sizeof(desc->name));
	desc->type = entry->type == MIXT_ONOFF        ? CONTROL_SWITCH
		     : entry->type == MIXT_ENUM       ? CONTROL_CHOICE
		     : entry->type == MIXT_MONOSLIDER ? CONTROL_MONO
						      : CONTROL_STEREO;
	if (ioctl(mixer->fd, SNDCTL_MIX_READ, &value) < 0 ||
	    ioctl(mixer->fd, SNDCTL_MIX_DESCRIPTION, &text) < 0)
		return daemon_failed();
	knob->value = (unsigned)value.value * (desc->type == CONTROL_MONO ? LEVEL_PAIR(1U, 1U) : 1);
	memcpy(knob->description, text.strings, sizeof(knob->description) - 1);
	if (desc->type != CONTROL_CHOICE)
		return 0;

	if (ioctl(mixer->fd, SNDCTL_MIX_ENUMINFO, &text) < 0)
		return daemon_failed();
	desc->choice_count = MIN((unsigned)text.nvalues, CONTROL_CHOICES_MAX);
	for (unsigned i = 0; i < desc->choice_count; i++)
		memcpy(desc->choices[i], text.strings + text.strindex[i],
		       strnlen(text.strings + text.strindex[i], CONTROL_NAME_BYTES - 1));
	return 0;
}

/* The programs' sliders come last in the tree, and are listed as streams instead. */
static int knobs_read(struct mixer *mixer, int device)
{
	oss_mixext entry = { .dev = device }, group = { 0 };

	for (; ioctl(mixer->fd, SNDCTL_MIX_EXTINFO, &entry) == 0; entry.ctrl++) {
		struct knob *knobs;
		int error;

		if (entry.flags & MIXF_DYNAMIC)
			return 0;
		if (entry.type == MIXT_GROUP)
			group = entry;
		if (!(entry.flags & MIXF_READABLE))
			continue;
		knobs = reallocarray(mixer->knobs, mixer->knob_count + 1, sizeof(*knobs));
		if (!knobs)
			return log_out_of_memory();
		mixer->knobs = knobs;
		error = knob_read(mixer, &entry, &knobs[mixer->knob_count]);
		if (error)
			return error;
		memcpy(knobs[mixer->knob_count++].group, group.id, sizeof(group.id));
	}
	return errno == EINVAL ? 0 : daemon_failed();
}

static int streams_read(struct mixer *mixer)
{
	struct boomer_stream_info info = { 0 }, *streams;

	mixer->stream_count = 0;
	for (; ioctl(mixer->fd, BOOMER_STREAM_INFO, &info) == 0; info.volume.id++) {
		if (!mixer_shows(mixer, info.device))
			continue;
		streams = reallocarray(mixer->streams, mixer->stream_count + 1, sizeof(*streams));
		if (!streams)
			return log_out_of_memory();
		mixer->streams = streams;
		streams[mixer->stream_count++] = info;
	}
	return errno == ENXIO ? 0 : daemon_failed();
}

int mixer_refresh(struct mixer *mixer)
{
	/* A daemon from before an upgrade may not know the call. */
	if (ioctl(mixer->fd, BOOMER_STATUS, &mixer->status) < 0 && errno != EINVAL)
		return daemon_failed();
	for (mixer->device_count = 0; mixer->device_count < MIXER_DEVICES_MAX;
	     mixer->device_count++) {
		struct boomer_device_info *info = &mixer->devices[mixer->device_count];

		info->device = mixer->device_count;
		if (ioctl(mixer->fd, BOOMER_DEVICE_INFO, info) < 0)
			return errno == ENXIO ? streams_read(mixer) : daemon_failed();
		if (info->is_default)
			mixer->default_device = info->device;
	}
	return streams_read(mixer);
}

int mixer_open(struct mixer *mixer)
{
	int error;

	mixer->fd = node_open("mixer", O_RDONLY);
	error = mixer->fd < 0 ? mixer->fd : mixer_refresh(mixer);
	for (int device = 0; !error && device < mixer->device_count; device++)
		error = knobs_read(mixer, device);
	return error;
}

void mixer_close(struct mixer *mixer)
{
	if (mixer->fd >= 0)
		close(mixer->fd);
	free(mixer->knobs);
	free(mixer->streams);
}

int device_find(const struct mixer *mixer, const char *name)
{
	for (int device = 0; device < mixer->device_count; device++) {
		char number[16];

		snprintf(number, sizeof(number), "%d", device);
		if (strcmp(name, number) == 0 || strcmp(name, mixer->devices[device].name) == 0)
			return device;
	}
	return log_failure(ENODEV, "there is no device '%s'; `boomer-mixerctl devices` lists them",
			   name);
}

int knob_write(const struct mixer *mixer, struct knob *knob, unsigned value)
{
	oss_mixer_value written = { .dev = knob->device, .ctrl = knob->entry, .value = (int)value };

	if (ioctl(mixer->fd, SNDCTL_MIX_WRITE, &written) < 0)
		return log_failure(errno, "cannot set %s: %m; see boomerd's log", knob->desc.name);
	knob->value = (unsigned)written.value *
		      (knob->desc.type == CONTROL_MONO ? LEVEL_PAIR(1U, 1U) : 1);
	return 0;
}

struct knob *knob_find(const struct mixer *mixer, int device, const char *name)
{
	for (size_t i = 0; i < mixer->knob_count; i++)
		if (mixer->knobs[i].device == device &&
		    strcasecmp(mixer->knobs[i].desc.name, name) == 0)
			return &mixer->knobs[i];
	return NULL;
}

int knob_miss(const struct mixer *mixer, int device, const char *name, const char *where)
{
	struct suggestion suggestion = { name };

	for (size_t i = 0; i < mixer->knob_count; i++)
		if (mixer->knobs[i].device == device)
			suggestion_offer(&suggestion, mixer->knobs[i].desc.name);
	return log_failure(ENOENT, "%sdevice %d has no control '%s'; %s", where, device, name,
			   suggestion_text(&suggestion, "`boomer-mixerctl controls` lists them"));
}
