/*
 * mixer(7I). Each Sun file, and each stream of another API, has a numbered channel. Channels are
 * given out when a program asks about them, and are kept until their holder closes.
 */
#include <errno.h>

#include "state.h"

/* audio_channel_t, as a 32-bit program has it. */
struct argument_32 {
	int32_t pid;
	uint32_t ch_number, dev_type, info_size, info;
};

#define RATES_BYTES(count) AUDIO_MIXER_SAMP_RATES_STRUCT_SIZE(count)

/* Frees a channel that its holder has moved away from, and gives one to a holder on `surveyed`. */
static void channel_renew(struct channel **channel, struct channel holder,
			  const struct device *surveyed)
{
	struct channel *channels = sun_device_of(holder.device)->channels;

	if (*channel && (*channel)->device != holder.device)
		channel_release(channel);
	for (size_t i = 0; !*channel && holder.device == surveyed && i < CHANNEL_COUNT; i++) {
		if (!channels[i].device) {
			channels[i] = holder;
			*channel = &channels[i];
		}
	}
}

/* Only panels make these calls, so making one is how a program says that it is one. */
static struct channel *channels_survey(struct sun_file *asker)
{
	const struct device *device = virtual_real_device(asker->virtual);
	struct sun_file *file;

	asker->virtual->has_acted_as_panel = true;
	for (struct track *track = track_next(NULL); track; track = track_next(track)) {
		struct sun_stream *sun =
			track_device(track) == device ? sun_stream_of(track) : track->sun_state;

		if (sun && !sun->file)
			channel_renew(&sun->channel,
				      (struct channel){ track_device(track), .sun = sun }, device);
	}
	LIST_FOREACH(file, &sun_files, link)
		channel_renew(&file->channel,
			      (struct channel){ virtual_real_device(file->virtual), file }, device);
	return sun_device_of(device)->channels;
}

static int channel_number_get(void *file, struct request *request)
{
	const struct channel *channels = channels_survey(file);

	for (int i = 0; i < CHANNEL_COUNT; i++)
		if (channels[i].file == file)
			return request_return_int(request, i);
	return -ENOSPC;
}

static int channel_type_get(void *file, struct request *request)
{
	channels_survey(file);
	return request_return_int(request, file_is_control(file) ? AUDIOCTL : AUDIO);
}

static int channel_count_get(void *file, struct request *request)
{
	channels_survey(file);
	return request_return_int(request, CHANNEL_COUNT);
}

static int multiple_open_set(void *state, struct request *request)
{
	struct sun_file *file = state;

	file->virtual->opens_many = file->virtual->has_acted_as_panel = true;
	return 0;
}

static int single_open_set(void *state, struct request *request)
{
	struct virtual_device *virtual = ((struct sun_file *)state)->virtual;

	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (sun_file_find(virtual, direction, sun_file_find(virtual, direction, NULL)))
			return -EIO;
	virtual->opens_many = false;
	return 0;
}

/* Fills in as many as the program has room for, and tells how many there are. */
static int rates_list(void *file, struct request *request)
{
	const unsigned limits[] = { RATE_MIN_HZ, RATE_MAX_HZ };
	am_sample_rates_t *rates = request->data;

	if ((rates->type != AUDIO_PLAY && rates->type != AUDIO_RECORD) ||
	    rates->num_samp_rates == 0)
		return -EINVAL;
	request->bytes = RATES_BYTES(MIN(rates->num_samp_rates, ARRAY_SIZE(limits)));
	rates->flags = MIXER_SR_LIMITS;
	rates->num_samp_rates = ARRAY_SIZE(limits);
	memcpy((char *)request->data + RATES_BYTES(0), limits, sizeof(limits));
	return 0;
}

static int hardware_get(void *state, struct request *request)
{
	struct sun_file *file = state;
	const struct channel *channels = channels_survey(file);
	char *is_open = (char *)request->data + offsetof(am_control_t, ch_open);

	hardware_describe(virtual_real_device(file->virtual), request->data);
	for (int i = 0; i < CHANNEL_COUNT; i++)
		is_open[i] = (char)(channels[i].device != NULL);
	return 0;
}

static int hardware_change(void *state, struct request *request)
{
	struct sun_file *file = state;

	channels_survey(file);
	return hardware_set(virtual_real_device(file->virtual), request->data, request->uid);
}

/* The channel of an audio file stands for that file's streams alone. */
static struct subject subject_of_channel(const struct channel *channel)
{
	struct subject subject = { 0 };

	if (channel->sun) {
		subject.device = track_device(channel->sun->track);
		subject.streams[channel->sun->track->direction] = channel->sun;
		return subject;
	}
	subject = subject_of_file(channel->file);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (!file_is_control(channel->file) && !channel->file->tracks[direction])
			subject.streams[direction] = NULL;
	return subject;
}

/* The first three fields are the same in both layouts. */
static int channel_access(void *state, struct request *request)
{
	struct sun_file *file = state;
	struct argument_32 *argument = request->data;
	const size_t info_bytes = request->is_32_bit
					  ? argument->info_size
					  : ((audio_channel_t *)request->data)->info_size;
	const struct channel *channel =
		channels_survey(file) + MIN(argument->ch_number, CHANNEL_COUNT - 1);
	struct subject subject;

	if (argument->ch_number >= CHANNEL_COUNT || info_bytes != sizeof(audio_info_t) ||
	    !channel->device)
		return -EINVAL;
	subject = subject_of_channel(channel);
	argument->pid = channel->file ? channel->file->virtual->session->pid
				      : channel->sun->track->user->pid;
	argument->dev_type = channel->file && file_is_control(channel->file) ? AUDIOCTL : AUDIO;
	if (request->number == AUDIO_MIXERCTL_GET_CHINFO) {
		subject_describe(&subject, request->pointee);
		return 0;
	}
	if (request->uid != 0 &&
	    request->uid != (channel->file ? channel->file->uid : channel->sun->track->uid))
		return -EPERM;
	return subject_set(&subject, request->pointee, subject.virtual == file->virtual);
}

static int mode_get(void *file, struct request *request)
{
	channels_survey(file);
	return request_return_int(request, AM_MIXER_MODE);
}

/* The other mode would let one program shut all the others out. */
static int mode_set(void *file, struct request *request)
{
	channels_survey(file);
	return request_int(request) == AM_MIXER_MODE ? 0 : -EINVAL;
}

const struct ioctl sun_mixer_ioctls[] = {
	{ AUDIO_GET_CH_NUMBER, channel_number_get, sizeof(int) },
	{ AUDIO_GET_CH_TYPE, channel_type_get, sizeof(int) },
	{ AUDIO_GET_NUM_CHS, channel_count_get, sizeof(int) },
	{ AUDIO_MIXER_MULTIPLE_OPEN, multiple_open_set },
	{ AUDIO_MIXER_SINGLE_OPEN, single_open_set },
	{ AUDIO_MIXER_GET_SAMPLE_RATES, rates_list, RATES_BYTES(2), RATES_BYTES(0) },
	{ 0 },
};

const struct ioctl sun_panel_ioctls[] = {
	{ AUDIO_MIXERCTL_GETINFO, hardware_get, offsetof(am_control_t, ch_open) + CHANNEL_COUNT },
	{ AUDIO_MIXERCTL_SETINFO, hardware_change, sizeof(audio_info_t), sizeof(audio_info_t) },
	{ AUDIO_MIXERCTL_GET_CHINFO, channel_access, sizeof(audio_channel_t),
	  sizeof(audio_channel_t), sizeof(audio_info_t), sizeof(struct argument_32) },
	{ AUDIO_MIXERCTL_SET_CHINFO, channel_access, sizeof(audio_channel_t),
	  sizeof(audio_channel_t), sizeof(audio_info_t), sizeof(struct argument_32) },
	{ AUDIO_MIXERCTL_GET_MODE, mode_get, sizeof(int) },
	{ AUDIO_MIXERCTL_SET_MODE, mode_set, 0, sizeof(int) },
	{ 0 },
};
