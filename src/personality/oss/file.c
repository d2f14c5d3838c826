/* The helpers that OSS's handlers have in common. */
#include "file.h"

#include <math.h>
#include <string.h>

#include "personality/session/default.h"

struct device *oss_own_device(const struct oss_file *file)
{
	if (oss_own_track(file))
		return track_device(oss_own_track(file));
	return file->is_on_default_node ? default_device(file->node_device, file->uid)
					: access_device(file->node_device, file->uid);
}

bool oss_is_default(const struct oss_file *file, const struct device *device)
{
	return device_is_same(device, default_device(device, file->uid));
}

struct device *oss_device(const struct oss_file *file, int *number)
{
	struct device *own = oss_own_device(file);
	const int own_number = (int)device_facts(own).number;

	if (*number == -1)
		*number = own_number;
	return *number == own_number
		       ? own
		       : access_device(device_sibling(own, (unsigned)*number), file->uid);
}

int oss_capabilities(const struct oss_file *file, const struct device *device)
{
	const bool plays = device_has_direction(device, DIRECTION_PLAY);
	const bool records = device_has_direction(device, DIRECTION_RECORD);

	return PCM_CAP_REALTIME | PCM_CAP_TRIGGER | PCM_CAP_MULTI | PCM_CAP_BIND |
	       PCM_CAP_FREERATE | (plays ? PCM_CAP_OUTPUT : 0) | (records ? PCM_CAP_INPUT : 0) |
	       (plays && records ? PCM_CAP_DUPLEX : 0) |
	       (oss_is_default(file, device) ? PCM_CAP_DEFAULT : 0);
}

void oss_names_fill(const struct control *control, oss_mixer_enuminfo *names)
{
	char *next = names->strings;

	*names = (oss_mixer_enuminfo){ .dev = names->dev,
				       .ctrl = names->ctrl,
				       .nvalues = control ? (int)control->desc.choice_count : 1 };
	for (int i = 0; i < names->nvalues; i++) {
		names->strindex[i] = (short)(next - names->strings);
		next = stpcpy(next, control ? control->desc.choices[i] : "default") + 1;
	}
}

void oss_peaks_fill(struct peaks peaks, uint16_t filled[CHANNELS_MAX])
{
	for (unsigned i = 0; i < CHANNELS_MAX; i++)
		filled[i] = (uint16_t)lrintf(MIN(peaks.channels[i] * 0x1p15F, INT16_MAX));
}
