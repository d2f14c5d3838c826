/*
 * /dev/mixer and /dev/sndstat, which are the same: ioctls reach the mixer, and reading gives a
 * report, as it stood at the first read. Programs parse the device lists, which are as on Linux.
 */
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "file.h"
#include "oss.h"

struct mixer {
	struct oss_file file;
	char *report; /* NULL until the first read */
	size_t report_bytes, read_bytes;
	struct claim claim;
};

static int mixer_open(struct device *device, struct request *request, void **file)
{
	struct mixer *mixer = calloc(1, sizeof(*mixer));

	if (!mixer)
		return -ENOMEM;
	mixer->file = (struct oss_file){ device, request->is_on_default_node, request->uid };
	*file = mixer;
	return 0;
}

static void mixer_close(void *file)
{
	struct mixer *mixer = file;

	claim_release(&mixer->claim, mixer->file.uid);
	free(mixer->report);
	free(mixer);
}

static void devices_report(FILE *out, const struct oss_file *file, const char *title, bool has_mode)
{
	const struct device *device;

	fprintf(out, "\n%s:\n", title);
	for (unsigned i = 0;
	     (device = access_device(device_sibling(file->node_device, i), file->uid)); i++) {
		const struct device_facts facts = device_facts(device);
		const bool is_duplex = oss_capabilities(file, device) & PCM_CAP_DUPLEX;
		char name[512];

		text_escape(name, sizeof(name), facts.name);
		fprintf(out, "%u: %s, %s%s\n", i, name, facts.description,
			has_mode && is_duplex ? " (DUPLEX)" : "");
	}
}

static void streams_report(FILE *out, const struct oss_file *file)
{
	const struct session *named = NULL;

	fputs("\nStreams:\n", out);
	for (const struct track *track = oss_next_track(file, NULL); track;
	     track = oss_next_track(file, track)) {
		const struct pcm_format *format = stream_format(track->stream);
		char name[sizeof(track->user->name) * TEXT_GROWTH];

		if (!named || track->user != named)
			session_name(track->user);
		named = track->user;
		text_escape(name, sizeof(name), named->name);
		fprintf(out, "dsp%u: %s (pid %d) %s %s, %u Hz, %u ch\n",
			device_facts(track_device(track)).number, name, track->user->pid,
			track->direction == DIRECTION_PLAY ? "plays" : "records",
			sample_name(format->sample), format->rate_hz, format->channels);
	}
}

static int report_make(struct mixer *mixer)
{
	FILE *out = open_memstream(&mixer->report, &mixer->report_bytes);

	if (!out)
		return -ENOMEM;
	fputs("Boomer " BOOMER_VERSION " (OSS 4.1)\n", out);
	devices_report(out, &mixer->file, "Audio devices", true);
	devices_report(out, &mixer->file, "Mixers", false);
	streams_report(out, &mixer->file);
	if (fclose(out) == 0 && mixer->report &&
	    claim_change(&mixer->claim, mixer->file.uid,
			 (struct claim){ { [RESOURCE_MEMORY] = mixer->report_bytes } }) == 0)
		return 0;
	free(mixer->report);
	mixer->report = NULL;
	return -ENOMEM;
}

static int mixer_read(void *file, struct request *request)
{
	struct mixer *mixer = file;
	const int error = mixer->report ? 0 : report_make(mixer);

	if (error)
		return error;
	request->done_bytes = MIN(request->bytes, mixer->report_bytes - mixer->read_bytes);
	memcpy(request->data, mixer->report + mixer->read_bytes, request->done_bytes);
	mixer->read_bytes += request->done_bytes;
	return 0;
}

static int mixer_write(void *file, struct request *request)
{
	return -EINVAL;
}

static unsigned mixer_poll(void *file, unsigned events)
{
	return POLLIN | POLLOUT;
}

static int mixer_drain(void *file, struct request *request)
{
	return 0;
}

static const struct ioctl *mixer_ioctl_find(unsigned number)
{
	static const struct ioctl *const none[] = { NULL };

	return oss_ioctl_find(none, number);
}

const struct node_ops oss_mixer_ops = {
	.open = mixer_open,
	.read = mixer_read,
	.write = mixer_write,
	.poll = mixer_poll,
	.ioctl_find = mixer_ioctl_find,
	.drain = mixer_drain,
	.close = mixer_close,
};
