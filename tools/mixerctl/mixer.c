/*
 * Makes the ioctls on the mixer node: OSS 4's for the controls, and Boomer's own for devices and
 * streams. boomer-mixerctl has one thread.
 */
#include "mixer.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/suggest.h"

const char *node_folder(void)
{
	const char *folder = getenv("BOOMER_DEV_DIR");

	return folder && *folder ? folder : "/dev";
}

int node_open(const char *name, int flags)
{
	char path[PATH_MAX];
	int fd;

	snprintf(path, sizeof(path), "%s/%s", node_folder(), name);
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

static int control_read(const struct mixer *mixer, const oss_mixext *entry,
			struct mixer_control *control)
{
	oss_mixer_value value = { .dev = entry->dev, .ctrl = entry->ctrl };
	oss_mixer_enuminfo text = { .dev = entry->dev, .ctrl = entry->ctrl };
	struct control_desc *desc = &control->desc;

	*control = (struct mixer_control){ .device = entry->dev, .entry = entry->ctrl };
	memcpy(desc->name, entry->id, sizeof(desc->name));
	desc->type = entry->type == MIXT_ONOFF        ? CONTROL_SWITCH
		     : entry->type == MIXT_ENUM       ? CONTROL_CHOICE
		     : entry->type == MIXT_MONOSLIDER ? CONTROL_MONO
						      : CONTROL_STEREO;
	if (ioctl(mixer->fd, SNDCTL_MIX_READ, &value) < 0 ||
	    ioctl(mixer->fd, SNDCTL_MIX_DESCRIPTION, &text) < 0)
		return daemon_failed();
	control->value =
		(unsigned)value.value * (desc->type == CONTROL_MONO ? LEVEL_PAIR(1U, 1U) : 1);
	memcpy(control->description, text.strings, sizeof(control->description) - 1);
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
static int controls_read(struct mixer *mixer, int device)
{
	oss_mixext entry = { .dev = device }, group = { 0 };

	for (; ioctl(mixer->fd, SNDCTL_MIX_EXTINFO, &entry) == 0; entry.ctrl++) {
		struct mixer_control *controls;
		int error;

		if (entry.flags & MIXF_DYNAMIC)
			return 0;
		if (entry.type == MIXT_GROUP)
			group = entry;
		if (!(entry.flags & MIXF_READABLE))
			continue;
		controls =
			reallocarray(mixer->controls, mixer->control_count + 1, sizeof(*controls));
		if (!controls)
			return log_out_of_memory();
		mixer->controls = controls;
		error = control_read(mixer, &entry, &controls[mixer->control_count]);
		if (error)
			return error;
		memcpy(controls[mixer->control_count++].group, group.id, sizeof(group.id));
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
	/* A daemon from before an upgrade may know neither this call nor BOOMER_SERVER_INFO. */
	if (ioctl(mixer->fd, BOOMER_STATUS, &mixer->status) < 0 && errno != EINVAL)
		return daemon_failed();
	for (mixer->device_count = 0; mixer->device_count < MIXER_DEVICES_MAX;
	     mixer->device_count++) {
		struct boomer_device_info *info = &mixer->devices[mixer->device_count];
		struct boomer_server_info *server = &mixer->servers[mixer->device_count];

		info->device = mixer->device_count;
		if (ioctl(mixer->fd, BOOMER_DEVICE_INFO, info) < 0)
			return errno == ENXIO ? streams_read(mixer) : daemon_failed();
		*server = (struct boomer_server_info){ info->device };
		if (ioctl(mixer->fd, BOOMER_SERVER_INFO, server) < 0 && errno != EINVAL)
			return daemon_failed();
		if (info->is_default)
			mixer->default_device = info->device;
	}
	return streams_read(mixer);
}

static int device_choose(struct mixer *mixer)
{
	const int device = mixer_find_device(mixer, mixer->chosen_name);

	if (device < 0)
		return device;
	mixer->chosen_device = device;
	return mixer_refresh(mixer);
}

int mixer_open(struct mixer *mixer)
{
	int error;

	mixer->fd = node_open("mixer", O_RDONLY);
	error = mixer->fd < 0 ? mixer->fd : mixer_refresh(mixer);
	for (int device = 0; !error && device < mixer->device_count; device++)
		error = controls_read(mixer, device);
	return error || !mixer->chosen_name ? error : device_choose(mixer);
}

void mixer_close(struct mixer *mixer)
{
	if (mixer->fd >= 0)
		close(mixer->fd);
	free(mixer->controls);
	free(mixer->streams);
}

struct device_names mixer_list_names(const struct mixer *mixer)
{
	struct device_names devices = { .count = mixer->device_count };

	for (int device = 0; device < mixer->device_count; device++) {
		const char *former_name = mixer->servers[device].former_name;

		devices.names[device] = mixer->devices[device].name;
		devices.former_names[device] = *former_name ? former_name : NULL;
	}
	return devices;
}

int mixer_find_device(const struct mixer *mixer, const char *name)
{
	const struct device_names devices = mixer_list_names(mixer);
	const int device = device_name_find(&devices, name, DEVICE_NAME_OR_NUMBER);

	if (device != NO_DEVICE)
		return device;
	if (device_name_has_unclosed_quote(name))
		return log_failure(
			EINVAL, "the opening quote in `%s` is never closed; close it, or remove it",
			name);
	return log_failure(ENODEV, "there is no device '%s'; `boomer-mixerctl devices` lists them",
			   name);
}

int mixer_write_control(const struct mixer *mixer, struct mixer_control *control, unsigned value)
{
	oss_mixer_value written = { .dev = control->device,
				    .ctrl = control->entry,
				    .value = (int)value };

	if (ioctl(mixer->fd, SNDCTL_MIX_WRITE, &written) < 0)
		return log_failure(errno, "cannot set %s: %m; see boomerd's log",
				   control->desc.name);
	control->value = (unsigned)written.value *
			 (control->desc.type == CONTROL_MONO ? LEVEL_PAIR(1U, 1U) : 1);
	return 0;
}

struct mixer_control *mixer_find_control(const struct mixer *mixer, int device, const char *name)
{
	for (size_t i = 0; i < mixer->control_count; i++)
		if (mixer->controls[i].device == device &&
		    strcasecmp(mixer->controls[i].desc.name, name) == 0)
			return &mixer->controls[i];
	return NULL;
}

int mixer_refuse_control(const struct mixer *mixer, int device, const char *name, const char *where)
{
	struct suggestion suggestion = { name };

	for (size_t i = 0; i < mixer->control_count; i++)
		if (mixer->controls[i].device == device)
			suggestion_offer(&suggestion, mixer->controls[i].desc.name);
	return log_failure(ENOENT, "%sdevice %d has no control '%s'; %s", where, device, name,
			   suggestion_text(&suggestion, "`boomer-mixerctl controls` lists them"));
}
