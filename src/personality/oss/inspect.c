/* Boomer's own ioctls, for boomer-mixerctl and other panels. sys/boomer.h has the contract. */
#include <assert.h>
#include <errno.h>
#include <sys/boomer.h>
#include <unistd.h>

#include "file.h"
#include "personality/session/default.h"

static_assert(BOOMER_PLAY == DIRECTION_PLAY && BOOMER_RECORD == DIRECTION_RECORD &&
		      BOOMER_CHANNELS_MAX == CHANNELS_MAX,
	      "the public numbers are the core's");

static struct boomer_format format_export(const struct pcm_format *format)
{
	struct boomer_format exported = { .rate_hz = format->rate_hz,
					  .channels = format->channels };

	FIELD_PRINT(exported.sample, "%s", sample_name(format->sample));
	return exported;
}

static int status_get(void *file, struct request *request)
{
	const struct mixer_load load = mixer_load(oss_own_device(file));

	*(struct boomer_status *)request->data = (struct boomer_status){
		.load_ppm = load.busy_ppm,
		.worst_tick_us = (uint32_t)MIN(howmany(load.worst_tick_ns, NS_PER_US), UINT32_MAX),
	};
	return 0;
}

static int device_inspect(void *file, struct request *request)
{
	struct boomer_device_info *info = request->data;
	struct device *device = oss_device(file, &info->device);
	const uid_t uid = ((struct oss_file *)file)->uid;
	struct device_facts facts;

	if (!device)
		return -ENXIO;
	facts = device_facts(device);
	*info = (struct boomer_device_info){ .device = info->device,
					     .format = format_export(&facts.format),
					     .is_running = facts.is_running,
					     .is_powered_down = facts.is_powered_down,
					     .is_suspended = facts.is_suspended,
					     .is_lost = facts.is_lost,
					     .is_default = oss_is_default(file, device),
					     .lead_us = (uint32_t)(facts.lead_ns / NS_PER_US) };
	FIELD_PRINT(info->name, "%s", facts.name);
	FIELD_PRINT(info->description, "%s", facts.description);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		info->has_direction[direction] = device_has_direction(device, direction);
		info->xruns[direction] = (uint32_t)facts.xruns[direction];
		if (facts.xruns[direction])
			info->xrun_age_ms[direction] = (uint32_t)CLAMP(
				facts.xrun_age_ns[direction] / NS_PER_MS, 1, UINT32_MAX);
		/* Even the outline of another user's speech is not for a confined user. */
		if (facts.server || !access_is_confined(uid))
			oss_peaks_fill(device_recent_peaks(device, direction),
				       info->peaks[direction]);
	}
	return 0;
}

/* It goes to the instance, since a user who has no server may have been given the device itself. */
static int server_inspect(void *file, struct request *request)
{
	static const uint32_t states[] = { [SERVER_ABSENT] = BOOMER_SERVER_ABSENT,
					   [SERVER_SILENT] = BOOMER_SERVER_SILENT,
					   [SERVER_CONNECTED] = BOOMER_SERVER_CONNECTED };
	struct boomer_server_info *info = request->data;
	const struct device *device = oss_device(file, &info->device);
	struct device_facts facts;

	if (!device)
		return -ENXIO;
	*info = (struct boomer_server_info){ info->device, BOOMER_SERVER_UNUSED };
	device = instance_find(device, ((struct oss_file *)file)->uid);
	if (!device)
		return 0;
	facts = device_facts(device);
	info->state = states[facts.server->state];
	FIELD_PRINT(info->server, "%s", facts.server->name);
	FIELD_PRINT(info->former_name, "%s", facts.former_name ? facts.former_name : "");
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		FIELD_PRINT(info->ports[direction], "%s",
			    facts.server->ports[direction].description);
	return 0;
}

static int stream_inspect(void *file, struct request *request)
{
	struct boomer_stream_info *info = request->data;
	const struct track *track = oss_next_track(file, NULL);
	const struct volume *volume;

	while (track && track_id(track) < info->volume.id)
		track = oss_next_track(file, track);
	if (!track)
		return -ENXIO;
	volume = &track->level.volume;
	*info = (struct boomer_stream_info){
		.volume = { track_id(track), volume->levels[SPEAKER_LEFT],
			    volume->levels[SPEAKER_RIGHT], volume->is_muted },
		.device = (int32_t)device_facts(track_device(track)).number,
		.direction = track->direction,
		.pid = track->user->pid,
		.uid = track->uid,
		.format = format_export(stream_format(track->stream)),
		.is_running = stream_is_running(track->stream),
		.xruns = (uint32_t)stream_position(track->stream).xruns,
	};
	FIELD_PRINT(info->program, "%s", session_name(track->user));
	FIELD_PRINT(info->api, "%s", track->api);
	FIELD_PRINT(info->label, "%s", track->label);
	FIELD_PRINT(info->song, "%s", track->song);
	oss_peaks_fill(stream_recent_peaks(track->stream), info->peaks);
	return 0;
}

static int stream_volume_set(void *file, struct request *request)
{
	const struct boomer_stream_volume *wanted = request->data;
	struct track *track = track_find(wanted->id);
	struct level level;

	if (!track)
		return -EIDRM;
	level = level_changed_to(&track->level,
				 LEVEL_PAIR((unsigned)wanted->left, (unsigned)wanted->right),
				 wanted->is_muted);
	return track_set_program_level(track, &level, request->uid);
}

static int stream_device_set(void *file, struct request *request)
{
	struct boomer_stream_move *move = request->data;
	struct track *track = track_find(move->id);
	struct device *device = oss_device(file, &move->device);

	if (!track)
		return -EIDRM;
	return device ? track_move(track, device, request->uid) : -ENXIO;
}

static int mirror_copy(void *file, struct request *request)
{
	struct boomer_mirror_copy *copy = request->data;
	const struct track *track = track_find(copy->id);

	if (!track || !track_may_be_changed_by(track, request->uid) ||
	    !stream_is_mapped(track->stream))
		return -EIDRM;
	if (copy->bytes > sizeof(copy->data))
		return -EINVAL;
	copy->mixed_bytes = stream_position(track->stream).client_bytes;
	copy->format = oss_sample_to_bit(stream_format(track->stream)->sample);
	return stream_map_copy(track->stream, copy->offset, copy->data, copy->bytes,
			       copy->is_to_ring);
}

static bool caller_administers(const struct request *request)
{
	return request->uid == 0 || request->uid == geteuid();
}

static int default_set(void *file, struct request *request)
{
	struct device *device = oss_device(file, request->data);
	const bool is_for_all = caller_administers(request);

	if (!device)
		return -ENXIO;
	if (!request->is_retry && is_for_all)
		default_set_for_all(device, request->uid);
	else if (!request->is_retry && default_set_for_user(device, request->uid) < 0)
		return -ENOMEM;
	return tracks_follow_defaults(request->uid, is_for_all);
}

static int power_set(void *file, struct request *request)
{
	struct device *device = oss_own_device(file);

	if (!caller_administers(request))
		return -EPERM;
	if (request->number == BOOMER_RESUME) {
		devices_resume(device);
		return 0;
	}
	/* A resume that comes during the wait has the last word. */
	if (request->is_retry && !device_facts(device).is_suspended)
		return -EINTR;
	return devices_suspend(device) ? 0 : REQUEST_PATIENT;
}

const struct ioctl inspect_ioctls[] = {
	{ BOOMER_STATUS, status_get },
	{ BOOMER_DEVICE_INFO, device_inspect },
	{ BOOMER_SERVER_INFO, server_inspect },
	{ BOOMER_STREAM_INFO, stream_inspect },
	{ BOOMER_STREAM_SET_VOLUME, stream_volume_set },
	{ BOOMER_STREAM_MOVE, stream_device_set },
	{ BOOMER_MIRROR_COPY, mirror_copy, .affects_only_own_file = true },
	{ BOOMER_SET_DEFAULT, default_set },
	{ BOOMER_SUSPEND, power_set },
	{ BOOMER_RESUME, power_set },
	{ 0 },
};
