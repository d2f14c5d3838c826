/*
 * The commands program, move and default, which set a program's volume and the device that it uses.
 * The daemon decides who may do so. boomer-mixerctl has one thread.
 */
#include <stdio.h>
#include <string.h>

#include "commands.h"
#include "daemon/state/value.h"
#include "json.h"
#include "shown.h"
#include "util/suggest.h"

/* The kernel keeps only the first 15 bytes of a program's name, so only those are compared. */
static bool stream_is_named(const struct boomer_stream_info *info, const char *name)
{
	char pid[16], id[16];

	snprintf(pid, sizeof(pid), "%d", info->pid);
	snprintf(id, sizeof(id), "@%u", info->volume.id);
	return strcmp(name, pid) == 0 || strcmp(name, id) == 0 ||
	       strncasecmp(name, info->program, sizeof(info->program) - 1) == 0 ||
	       (*info->label && strcasecmp(name, info->label) == 0);
}

/*
 * Keeps the program's playing streams in the mixer's list or, if it has none, its recording ones.
 */
static int streams_select(struct mixer *mixer, const char *name)
{
	struct suggestion suggestion = { name };
	uint32_t direction = BOOMER_RECORD;
	size_t kept = 0;

	for (size_t i = 0; i < mixer->stream_count; i++) {
		if (stream_is_named(&mixer->streams[i], name))
			direction = MIN(direction, mixer->streams[i].direction);
		suggestion_offer(&suggestion, mixer->streams[i].program);
	}
	for (size_t i = 0; i < mixer->stream_count; i++)
		if (stream_is_named(&mixer->streams[i], name) &&
		    mixer->streams[i].direction == direction)
			mixer->streams[kept++] = mixer->streams[i];
	mixer->stream_count = kept;
	if (kept > 0)
		return 0;
	return log_failure(
		ESRCH, "no program '%s' has a stream open; %s", name,
		suggestion_text(&suggestion, "`boomer-mixerctl streams` lists those that do"));
}

static int stream_failed(const struct boomer_stream_info *info)
{
	if (errno == EPERM)
		return log_failure(EPERM,
				   "process %d is another user's; run this as that user or as root",
				   info->pid);
	if (errno == EIDRM)
		return log_failure(EIDRM, "process %d has just closed its stream; try again",
				   info->pid);
	if (errno == ENXIO)
		return log_failure(ENXIO,
				   "that device cannot %s the sound of process %d; choose another",
				   info->direction == BOOMER_PLAY ? "play" : "record", info->pid);
	return log_failure(errno, "cannot change the stream of process %d: %m; see boomerd's log",
			   info->pid);
}

static int stream_change(const struct mixer *mixer, struct boomer_stream_info *info,
			 const char *text)
{
	static const struct control_desc level = { "the volume", .type = CONTROL_STEREO };
	struct boomer_stream_volume *volume = &info->volume;
	const enum muting muting = muting_parse(text);
	unsigned pair = LEVEL_PAIR((unsigned)volume->left, (unsigned)volume->right);
	const int error = muting == MUTING_NONE ? value_parse(&level, text, "", &pair) : 0;

	if (error)
		return error;
	volume->left = (uint8_t)LEVEL_LEFT(pair);
	volume->right = (uint8_t)LEVEL_RIGHT(pair);
	if (muting != MUTING_NONE)
		volume->is_muted = muting_apply(muting, volume->is_muted);
	if (ioctl(mixer->fd, BOOMER_STREAM_SET_VOLUME, volume) == 0)
		return 0;
	return stream_failed(info);
}

int program_set(struct mixer *mixer, char **arguments)
{
	int error = streams_select(mixer, arguments[0]);

	/* A stream of another user's is refused, and the rest are still set. */
	for (size_t i = 0; error != -EINVAL && i < mixer->stream_count; i++) {
		const int result = stream_change(mixer, &mixer->streams[i], arguments[1]);

		error = result ? result : error;
	}
	return error ? error : streams_show(mixer, NULL);
}

int program_move(struct mixer *mixer, char **arguments)
{
	const int device = mixer_find_device(mixer, arguments[1]);
	int error = device < 0 ? device : streams_select(mixer, arguments[0]);

	if (error)
		return error;
	for (size_t i = 0; i < mixer->stream_count; i++) {
		struct boomer_stream_info *info = &mixer->streams[i];

		if (ioctl(mixer->fd, BOOMER_STREAM_MOVE,
			  &(struct boomer_stream_move){ info->volume.id, device }) < 0)
			error = stream_failed(info);
		info->device = device;
	}
	return error ? error : streams_show(mixer, NULL);
}

static int default_change(struct mixer *mixer, const char *name)
{
	const int32_t device = mixer_find_device(mixer, name);

	if (device < 0)
		return device;
	if (ioctl(mixer->fd, BOOMER_SET_DEFAULT, &device) == 0)
		return mixer_refresh(mixer);
	if (errno == EBUSY)
		return log_failure(EBUSY,
				   "device %d is the default now, but cannot take some streams; "
				   "`boomer-mixerctl streams` shows which stayed",
				   device);
	return log_failure(errno, "cannot set the default: %m; see boomerd's log");
}

int default_access(struct mixer *mixer, char **arguments)
{
	const int error = arguments[0] ? default_change(mixer, arguments[0]) : 0;

	if (error)
		return error;
	mixer->chosen_device = mixer->default_device;
	if (mixer->wants_json)
		return json_print(json_pack("{so}", "devices", json_of_devices(mixer)));
	printf("%d %s\n", mixer->default_device,
	       shown(mixer->devices[mixer->default_device].name, 0).text);
	return 0;
}
