/*
 * The Sun personality's objects. A process has one virtual device on each real one, for as long as
 * it has a file open there. A file has up to one stream in each direction. Formats are the core's
 * and levels are the session layer's, so all that is kept here is what only Sun's API has. Event
 * thread.
 */
#ifndef PERSONALITY_SUN_STATE_H
#define PERSONALITY_SUN_STATE_H

#include <sys/mixer.h>

#include "personality/session/io.h"
#include "util/text.h"

#define SUN_API             "sun"
#define CHANNEL_COUNT       118 /* as on Solaris. Panels size their structs by it. */
#define BUFFER_SIZE_DEFAULT 8192U
/* Above the high water mark: a write that begins below it has this much room, as in STREAMS. */
#define HEADROOM_BYTES ((size_t)8192)

/* End-of-file records that fall at the same frame. */
struct records {
	STAILQ_ENTRY(records) link;
	uint64_t frame, count;
};

/* Sun's view of a track, of any API. Frames are counted through any change of format. */
struct sun_stream {
	struct track *track;
	struct sun_file *file;   /* NULL if the track is another API's */
	struct channel *channel; /* or NULL */

	uint64_t done_frames; /* played or recorded, at the last sun_stream_observe() */
	uint64_t newest_write_frame;
	bool was_low_at_write; /* little was queued when the newest write came */
	unsigned samples_offset;
	unsigned eof;
	STAILQ_HEAD(, records) pending;
	struct records *last_pending;
	unsigned pending_count;
	bool has_error;
	bool is_full; /* it reached the high water mark, and is not yet down to the low one */
	unsigned buffer_size; /* 0 until it is set */

	/* What sun_stream_observe() saw last. */
	uint64_t xruns;
	unsigned level_changes;
	bool was_held;
};

/* What lasts from one stream of a process to its next. */
struct virtual_device {
	LIST_ENTRY(virtual_device) link;
	struct session *session;
	uid_t uid;
	unsigned file_count;
	/*
	 * Its real device is the user's default if it follows that and has no file of a numbered
	 * node. Otherwise it is numbered_device.
	 */
	bool follows_default;
	unsigned numbered_count;
	struct device *numbered_device;
	struct level_override level; /* gain, balance and mute, for its next stream */
	bool is_waiting[DIRECTION_COUNT];
	enum source source;
	unsigned monitor_gain;
	bool opens_many, has_acted_as_panel;
	unsigned events;
};

struct listener {
	LIST_ENTRY(listener) link;
	struct session *session;
	unsigned wanted; /* S_* bits */
	uid_t uid;
	struct claim claim;
};

struct sun_file {
	LIST_ENTRY(sun_file) link;
	struct virtual_device *virtual;
	uid_t uid;
	struct channel *channel;               /* or NULL */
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

/* A channel of mixer(7I). It has a file or a stream, or is free and all NULL. */
struct channel {
	const struct device *device;
	struct sun_file *file;
	struct sun_stream *sun; /* a track of another API */
};

/*
 * A control's value as a panel set it in Sun's units. It holds while the control stays at `pair`.
 */
struct gain_as_set {
	unsigned pair;
	uint32_t as_set;
};

/* The Sun device state: one for each real device, for good. */
struct sun_device {
	struct channel channels[CHANNEL_COUNT];
	struct gain_as_set gains[DIRECTION_COUNT], monitor_gain;
	bool is_paused[DIRECTION_COUNT]; /* by a panel. Streams that open later are not. */
	unsigned events;
};

/* Whose settings an audio_info stands for. */
struct subject {
	struct device *device;
	struct virtual_device *virtual;              /* NULL for another API's track */
	struct sun_stream *streams[DIRECTION_COUNT]; /* NULL where there is no stream */
	struct sun_file *file;                       /* NULL likewise */
};

/* The files follow from the lowest up. Each calls only those before it. */

/* device.c */
struct sun_device *sun_device_of(const struct device *device);
void channel_release(struct channel **channel);

/*
 * virtual.c. Holding finds or makes the caller's virtual device, and returns NULL without memory.
 */
struct virtual_device *virtual_hold(struct device *device, const struct request *request);
void virtual_release(struct virtual_device *virtual, bool is_numbered);
struct device *virtual_real_device(const struct virtual_device *virtual);
/* Whether the track is its process's, and was opened through a node for the same device. */
bool virtual_has_track(const struct virtual_device *virtual, const struct track *track);
bool virtual_is_panel(const struct virtual_device *virtual);
/* Something that SIGPOLL reports has happened to the virtual device, or to the track. */
void virtual_note_event(struct virtual_device *virtual);
void event_note(const struct track *track);

/* file.c */
extern LIST_HEAD(sun_file_list, sun_file) sun_files;
int sun_file_create(struct device *device, const struct request *request,
		    struct sun_file **created);
/* Its listeners must be cleared. */
void sun_file_destroy(struct sun_file *file);
/* The oldest file of the virtual device that has the direction open, other than `but`. */
struct sun_file *sun_file_find(const struct virtual_device *virtual, enum direction direction,
			       const struct sun_file *but);

/* stream.c. The first makes Sun's view if there is none yet, and returns NULL without memory. */
struct sun_stream *sun_stream_of(struct track *track);
/* Brings the counts and flags up to now. */
void sun_stream_observe(struct sun_stream *sun);
/* Written or read, and whatever was recorded before the last change of format. */
uint64_t sun_stream_client_frames(const struct sun_stream *sun);
/* After a write that began at that frame. */
void sun_stream_note_write(struct sun_stream *sun, uint64_t first_frame);
void sun_stream_queue_eof(struct sun_stream *sun, uint64_t count);
void sun_stream_flush(struct sun_stream *sun);
void sun_stream_pause(struct sun_stream *sun, bool pauses);

/* format.c */
extern const struct pcm_format sun_default_format;
struct stream_params sun_plan(struct pcm_format format, enum direction direction);
void format_describe(const struct pcm_format *format, audio_prinfo_t *info);
/* Applies the fields that are set to `*format`. -EINVAL if the result is no format. */
int format_merge(const audio_prinfo_t *info, struct pcm_format *format);

/* gain.c. `as_set` is as in struct level. */
void gain_describe(unsigned pair, uint32_t as_set, audio_prinfo_t *info);
/* Applies the gain and the balance that are set. Returns the new pair, and updates `*as_set`. */
unsigned gain_merge(const audio_prinfo_t *info, unsigned pair, uint32_t *as_set);
int gains_check(const audio_info_t *info);

/* hardware.c */
void hardware_describe(struct device *device, audio_info_t *info);
int hardware_set(struct device *device, audio_info_t *info, uid_t uid);
/* What every audio_info says of the real device: its features, and its ports as they are. */
void hardware_outline(const struct device *device, audio_info_t *info);

/* reformat.c. Changes both formats or neither, and returns what a handler returns. */
int formats_set(struct sun_stream *const streams[DIRECTION_COUNT], const audio_info_t *info,
		bool is_own);

/* info.c */
struct subject subject_of_file(struct sun_file *file);
void subject_describe(const struct subject *subject, audio_info_t *info);
/* Returns what a handler returns. Only a stream's own process can change its format. */
int subject_set(const struct subject *subject, audio_info_t *info, bool is_own);

/*
 * queue.c. False from when the queue reaches its high water mark until it is down to the low one.
 */
bool queue_takes_writes(struct sun_stream *sun);
/* These two are a node's `forecast` and `poll`. */
void queue_forecast(void *state, struct request *request);
unsigned queue_poll(void *state, unsigned events);

/* signals.c. The first is a node's `settle`. */
bool signals_settle(void *state);
void listeners_clear(struct sun_file *file);

extern const struct ioctl sun_info_ioctls[], sun_mixer_ioctls[], sun_panel_ioctls[],
	sun_queue_ioctls[], sun_signal_ioctls[];

static inline bool file_is_control(const struct sun_file *file)
{
	return !file->tracks[DIRECTION_PLAY] && !file->tracks[DIRECTION_RECORD];
}

/* A Sun file's tracks have Sun's view from the start. */
static inline struct sun_stream *file_stream(const struct sun_file *file, enum direction direction)
{
	return file->tracks[direction] ? file->tracks[direction]->sun_state : NULL;
}

static inline audio_prinfo_t *info_side(const audio_info_t *info, enum direction direction)
{
	return (audio_prinfo_t *)(direction == DIRECTION_PLAY ? &info->play : &info->record);
}

/* All ones, at the field's own width, means "leave it alone". */
#define IS_SET(field) ((field) != (__typeof__(field))~0U)

/* The same request as Solaris encodes it: its directions are the other way round. */
#define SOLARIS_VOID(number) (0x20000000U | (number))
#define SOLARIS_OUT(number)  (0x40000000U | (0x00ffffffU & (number)))

#endif
