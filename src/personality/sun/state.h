/*
 * The Sun personality's objects. A process has one virtual device on each real one, for as long as
 * it has a file open there. A half is Sun's view of one track, of whichever API. Event thread.
 */
#ifndef PERSONALITY_SUN_STATE_H
#define PERSONALITY_SUN_STATE_H

#include <sys/mixer.h>

#include "boomer/text.h"
#include "personality/track.h"

#define SUN_API             "sun"
#define SLOT_COUNT          118 /* as on Solaris. Panels size their structs by it. */
#define BUFFER_SIZE_DEFAULT 8192U
/* Above the high water mark: a write that begins below it has this much room, as in STREAMS. */
#define HEADROOM_BYTES ((size_t)8192)

/* Levels are coarser than gains, so this keeps what was set for as long as the levels stay. */
struct dial {
	bool is_set;
	unsigned gain, balance;
	unsigned pair;
};

/* End-of-file records that fall at the same frame. */
struct records {
	STAILQ_ENTRY(records) link;
	uint64_t frame, count;
};

/* Frames are counted over the track's whole life, through any change of format. */
struct half {
	struct track *track;
	struct sun_file *file; /* NULL if the track is another API's */
	struct slot *slot;     /* or NULL */

	uint64_t done_frames; /* played or recorded, at the last half_observe() */
	uint64_t newest_write_frame;
	unsigned samples_offset;
	unsigned eof;
	STAILQ_HEAD(, records) pending;
	struct records *last_pending;
	unsigned pending_count;
	bool has_error;
	bool is_full; /* it reached the high water mark, and is not yet down to the low one */
	unsigned buffer_size; /* 0 until it is set */
	struct dial dial;

	/* What half_observe() saw last. */
	uint64_t xruns;
	struct volume volume;
	bool was_held;
};

/* What lasts from one stream of a process to its next. */
struct virtual_device {
	LIST_ENTRY(virtual_device) link;
	struct device *device;
	bool follows_default; /* of this user: */
	uid_t uid;
	struct program *program;
	unsigned file_count;
	unsigned numbered_count; /* of those. While it has any, it stays on its device. */
	struct volume volumes[DIRECTION_COUNT];
	struct dial dials[DIRECTION_COUNT];
	bool is_waiting[DIRECTION_COUNT];
	enum source source;
	unsigned monitor_gain;
	bool opens_many, has_acted_as_panel;
	unsigned events;
};

struct listener {
	LIST_ENTRY(listener) link;
	struct program *program;
	unsigned wanted; /* S_* bits */
	uid_t uid;
	struct claim claim;
};

struct sun_file {
	LIST_ENTRY(sun_file) link;
	struct virtual_device *virtual;
	uid_t uid;
	struct slot *slot;                     /* or NULL */
	struct track *tracks[DIRECTION_COUNT]; /* both NULL for audioctl */
	void *oss_view;                        /* from the first OSS call about the streams */
	bool is_numbered;                      /* opened through a node that names its device */
	bool is_closing;
	bool is_nonblocking; /* by Solaris's FIONBIO */

	LIST_HEAD(, listener) listeners;
	/* How things stood when the listeners were last told. */
	unsigned told_ready, told_events, told_own_events;
	bool was_panel;
};

/* It has a file or a half, or is free and all NULL. */
struct slot {
	const struct device *device;
	struct sun_file *file;
	struct half *half; /* a track of another API */
};

/* One for each real device, for good. */
struct hub {
	struct slot slots[SLOT_COUNT];
	struct dial dials[DIRECTION_COUNT], monitor_dial;
	bool is_paused[DIRECTION_COUNT]; /* by a panel. Streams that open later are not. */
	unsigned events;
};

/* Whose settings an audio_info stands for. */
struct subject {
	struct device *device;
	struct virtual_device *virtual;       /* NULL for another API's track */
	struct half *halves[DIRECTION_COUNT]; /* NULL where there is no stream */
	struct sun_file *file;                /* NULL likewise */
};

/* virtual.c */
extern LIST_HEAD(sun_file_list, sun_file) sun_files;
struct hub *hub_of(const struct device *device);
int sun_file_create(struct device *device, const struct request *request,
		    struct sun_file **created);
void sun_file_destroy(struct sun_file *file);
bool sun_file_settle(void *state);
/* The first file of the virtual device that has the direction open, other than `but`. */
struct sun_file *virtual_find_file(const struct virtual_device *virtual, enum direction direction,
				   const struct sun_file *but);
/* Whether it is its process's, and was opened through a node for the same device. */
bool virtual_has_track(const struct virtual_device *virtual, const struct track *track);
bool virtual_is_panel(const struct virtual_device *virtual);
/* Something that SIGPOLL reports has happened to the track. */
void event_note(const struct track *track);
void virtual_note_event(struct virtual_device *virtual);

/* half.c. The first makes the half if there is none yet, and returns NULL without memory. */
struct half *half_of(struct track *track);
/* Brings the counts and flags up to now. */
void half_observe(struct half *half);
/* Written or read, and whatever was recorded before the last change of format. */
uint64_t half_client_frames(const struct half *half);
void half_queue_eof(struct half *half, uint64_t count);
void half_flush(struct half *half);
void half_pause(struct half *half, bool pauses);

/* format.c */
extern const struct pcm_format sun_default_format;
struct stream_params sun_plan(struct pcm_format format, enum direction direction);
void format_describe(const struct pcm_format *format, audio_prinfo_t *info);
/* Applies the fields that are set to `*format`. -EINVAL if the result is no format. */
int format_merge(const audio_prinfo_t *info, struct pcm_format *format);

/* gain.c */
void dial_describe(struct dial *dial, unsigned pair, audio_prinfo_t *info);
/* Returns the pair for the gain and balance that are set, given the present one. */
unsigned dial_turn(struct dial *dial, unsigned pair, const audio_prinfo_t *info);
int gains_check(const audio_info_t *info);

/* hardware.c */
void hardware_describe(struct device *device, audio_info_t *info);
int hardware_set(struct device *device, audio_info_t *info, uid_t uid);
/* What every audio_info says of the real device: its features, and its ports as they are. */
void hardware_outline(const struct device *device, audio_info_t *info);

/* info.c */
struct subject subject_of_file(struct sun_file *file);
void subject_describe(const struct subject *subject, audio_info_t *info);
/* Returns what a handler returns. Only a stream's own process can change its format. */
int subject_set(const struct subject *subject, audio_info_t *info, bool is_own);

/* slots.c */
void slot_release(struct slot **slot);

/* signals.c */
bool signals_settle(struct sun_file *file);
void listeners_clear(struct sun_file *file);

/* audio.c */
unsigned audio_poll(void *state, unsigned events);

extern const struct ioctl sun_info_ioctls[], sun_mixer_ioctls[], sun_panel_ioctls[],
	sun_queue_ioctls[], sun_signal_ioctls[];

static inline bool file_is_control(const struct sun_file *file)
{
	return !file->tracks[DIRECTION_PLAY] && !file->tracks[DIRECTION_RECORD];
}

/* A Sun file's tracks have their halves from the start. */
static inline struct half *file_half(const struct sun_file *file, enum direction direction)
{
	return file->tracks[direction] ? file->tracks[direction]->shadow : NULL;
}

static inline audio_prinfo_t *info_side(const audio_info_t *info, enum direction direction)
{
	return (audio_prinfo_t *)(direction == DIRECTION_PLAY ? &info->play : &info->record);
}

/* All ones, at the field's own width, means "leave it alone". */
#define IS_SET(field) ((field) != (__typeof__(field))~0U)

/* The same request as Solaris encodes it: its directions are the other way round. */
#define SOLARIS_VOID(number) (0x20000000U | (number))
#define SOLARIS_OUT(number)  (0x40000000U | ((number)&0x00ffffffU))

#endif
