/*
 * mixer(7I). Each Sun file, and each stream of another API, has a slot, which the API calls a
 * channel. Slots are given out when a program asks about them, and are kept until their holder
 * closes.
 */
#include <errno.h>

#include "state.h"

/* audio_channel_t, as a 32-bit program has it. */
struct channel_32 {
	int32_t pid;
	uint32_t ch_number, dev_type, info_size, info;
};

#define RATES_BYTES(count) AUDIO_MIXER_SAMP_RATES_STRUCT_SIZE(count)

void slot_release(struct slot **slot)
{
	if (*slot)
		**slot = (struct slot){ 0 };
	*slot = NULL;
}

/* Frees a slot that its holder has moved away from, and gives one to a holder on `surveyed`. */
static void slot_renew(struct slot **slot, struct slot holder, const struct device *surveyed)
{
	struct slot *slots = hub_of(holder.device)->slots;

	if (*slot && (*slot)->device != holder.device)
		slot_release(slot);
	for (size_t i = 0; !*slot && holder.device == surveyed && i < SLOT_COUNT; i++) {
		if (!slots[i].device) {
			slots[i] = holder;
			*slot = &slots[i];
		}
	}
}

/* Only panels make these calls, so making one is how a program says that it is one. */
static struct slot *slots_survey(struct sun_file *asker)
{
	const struct device *device = asker->virtual->device;
	struct sun_file *file;

	asker->virtual->has_acted_as_panel = true;
	for (struct track *track = track_next(NULL); track; track = track_next(track)) {
		struct half *half = track->device == device ? half_of(track) : track->shadow;

		if (half && !half->file)
			slot_renew(&half->slot, (struct slot){ track->device, .half = half },
				   device);
	}
	LIST_FOREACH(file, &sun_files, link)
		slot_renew(&file->slot, (struct slot){ file->virtual->device, file }, device);
	return hub_of(device)->slots;
}

static int slot_number_get(void *file, struct request *request)
{
	const struct slot *slots = slots_survey(file);

	for (int i = 0; i < SLOT_COUNT; i++)
		if (slots[i].file == file)
			return request_return_int(request, i);
	return -ENOSPC;
}

static int slot_type_get(void *file, struct request *request)
{
	slots_survey(file);
	return request_return_int(request, file_is_control(file) ? AUDIOCTL : AUDIO);
}

static int slot_count_get(void *file, struct request *request)
{
	slots_survey(file);
	return request_return_int(request, SLOT_COUNT);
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
		if (virtual_find_file(virtual, direction,
				      virtual_find_file(virtual, direction, NULL)))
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
	const struct slot *slots = slots_survey(file);
	char *is_open = (char *)request->data + offsetof(am_control_t, ch_open);

	hardware_describe(file->virtual->device, request->data);
	for (int i = 0; i < SLOT_COUNT; i++)
		is_open[i] = (char)(slots[i].device != NULL);
	return 0;
}

static int hardware_change(void *state, struct request *request)
{
	struct sun_file *file = state;

	slots_survey(file);
	return hardware_set(file->virtual->device, request->data, request->uid);
}

/* The slot of an audio file stands for that file's streams alone. */
static struct subject subject_of_slot(const struct slot *slot)
{
	struct subject subject = { 0 };

	if (slot->half) {
		subject.device = slot->half->track->device;
		subject.halves[slot->half->track->direction] = slot->half;
		return subject;
	}
	subject = subject_of_file(slot->file);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (!file_is_control(slot->file) && !slot->file->tracks[direction])
			subject.halves[direction] = NULL;
	return subject;
}

/* The first three fields are the same in both layouts. */
static int slot_access(void *state, struct request *request)
{
	struct sun_file *file = state;
	struct channel_32 *channel = request->data;
	const size_t info_bytes = request->is_32_bit
					  ? channel->info_size
					  : ((audio_channel_t *)request->data)->info_size;
	const struct slot *slot = slots_survey(file) + MIN(channel->ch_number, SLOT_COUNT - 1);
	struct subject subject;

	if (channel->ch_number >= SLOT_COUNT || info_bytes != sizeof(audio_info_t) || !slot->device)
		return -EINVAL;
	subject = subject_of_slot(slot);
	channel->pid =
		slot->file ? slot->file->virtual->program->pid : slot->half->track->user->pid;
	channel->dev_type = slot->file && file_is_control(slot->file) ? AUDIOCTL : AUDIO;
	if (request->number == AUDIO_MIXERCTL_GET_CHINFO) {
		subject_describe(&subject, request->pointee);
		return 0;
	}
	if (request->uid != 0 &&
	    request->uid != (slot->file ? slot->file->uid : slot->half->track->uid))
		return -EPERM;
	return subject_set(&subject, request->pointee, subject.virtual == file->virtual);
}

static int mode_get(void *file, struct request *request)
{
	slots_survey(file);
	return request_return_int(request, AM_MIXER_MODE);
}

/* The other mode would let one program shut all the others out. */
static int mode_set(void *file, struct request *request)
{
	slots_survey(file);
	return request_int(request) == AM_MIXER_MODE ? 0 : -EINVAL;
}

const struct ioctl sun_mixer_ioctls[] = {
	{ AUDIO_GET_CH_NUMBER, slot_number_get, sizeof(int) },
	{ AUDIO_GET_CH_TYPE, slot_type_get, sizeof(int) },
	{ AUDIO_GET_NUM_CHS, slot_count_get, sizeof(int) },
	{ AUDIO_MIXER_MULTIPLE_OPEN, multiple_open_set },
	{ AUDIO_MIXER_SINGLE_OPEN, single_open_set },
	{ AUDIO_MIXER_GET_SAMPLE_RATES, rates_list, RATES_BYTES(2), RATES_BYTES(0) },
	{ 0 },
};

const struct ioctl sun_panel_ioctls[] = {
	{ AUDIO_MIXERCTL_GETINFO, hardware_get, offsetof(am_control_t, ch_open) + SLOT_COUNT },
	{ AUDIO_MIXERCTL_SETINFO, hardware_change, sizeof(audio_info_t), sizeof(audio_info_t) },
	{ AUDIO_MIXERCTL_GET_CHINFO, slot_access, sizeof(audio_channel_t), sizeof(audio_channel_t),
	  sizeof(audio_info_t), sizeof(struct channel_32) },
	{ AUDIO_MIXERCTL_SET_CHINFO, slot_access, sizeof(audio_channel_t), sizeof(audio_channel_t),
	  sizeof(audio_info_t), sizeof(struct channel_32) },
	{ AUDIO_MIXERCTL_GET_MODE, mode_get, sizeof(int) },
	{ AUDIO_MIXERCTL_SET_MODE, mode_set, 0, sizeof(int) },
	{ 0 },
};
