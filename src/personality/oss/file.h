/*
 * What every open OSS node has, and the ioctls that all of them answer. It comes first in each
 * node's own state, so those handlers serve any of them. Event thread.
 */
#ifndef PERSONALITY_OSS_FILE_H
#define PERSONALITY_OSS_FILE_H

#include <sys/soundcard.h>

#include "personality/session/io.h"
#include "util/text.h"

#define OSS_API       "oss"
#define OSS_ID_FORMAT "boomer%d"

struct oss_file {
	struct device *node_device; /* at the open. Ask oss_own_device(). */
	bool is_on_default_node;
	uid_t uid;
	struct track *tracks[DIRECTION_COUNT]; /* NULL where the open lacks the direction */
};

/*
 * shared.c. Looks in `own`, a list of tables that ends with NULL, and then among the shared ioctls.
 */
const struct ioctl *oss_ioctl_find(const struct ioctl *const *own, unsigned number);

/* file.c */
/* Takes a device number from a program, where -1 is the node's own. NULL if there is none. */
struct device *oss_device(const struct oss_file *file, int *number);
/* Where its stream is now or, for a mixer, what its node stands for now. */
struct device *oss_own_device(const struct oss_file *file);
bool oss_is_default(const struct oss_file *file, const struct device *device);
int oss_capabilities(const struct oss_file *file, const struct device *device);
/* Of a choice control. NULL gives the one name "default". */
void oss_names_fill(const struct control *control, oss_mixer_enuminfo *names);
void oss_peaks_fill(struct peaks peaks, uint16_t filled[CHANNELS_MAX]);

/* formats.c. The AFMT_ bits that the device offers. */
int oss_formats(const struct device *device, enum direction direction);
/* Between one such bit and a sample type. The first returns false for a bit that is none. */
bool oss_bit_to_sample(int bit, enum sample_type *sample);
int oss_sample_to_bit(enum sample_type sample);

/* legacy.c. NULL unless the number reads or writes a channel's level. */
const struct ioctl *legacy_channel_ioctl(unsigned number);
/* The OSS 3 channel that shows the control, or -1. */
int legacy_channel(const struct control *control);

/* tree.c */
int tree_size(const struct oss_file *file, const struct device *device);

/* Each table ends with a row of zeros. */
extern const struct ioctl info_ioctls[], inspect_ioctls[], legacy_ioctls[], tree_ioctls[];

/* The first for NULL, and NULL after the last that the file's user may see. */
static inline struct track *oss_next_track(const struct oss_file *file, const struct track *track)
{
	return track_next_seen(track, file->uid);
}

/* Playback's if there are two. NULL for a mixer. */
static inline struct track *oss_own_track(const struct oss_file *file)
{
	return file->tracks[file->tracks[DIRECTION_PLAY] ? DIRECTION_PLAY : DIRECTION_RECORD];
}

/* For a handler that serves both the GET and the SET of a pair. */
static inline bool request_writes(const struct request *request)
{
	return _IOC_DIR(request->number) & _IOC_WRITE;
}

#endif
