/*
 * The core as a personality plays and records through it. Every call belongs to the event thread,
 * and none waits for sound: one that needs room, data or a drain asks again after the next tick.
 *
 * A stream is one direction of one open: a ring in the client's own format. It is born stopped.
 * Its counters start at zero and only grow, until it is reset or configured.
 */
#ifndef BOOMER_CLIENT_H
#define BOOMER_CLIENT_H

#include <stdint.h>
#include <sys/types.h>

#include "boomer/pcm.h"

#define STREAM_BUFFER_MAX_BYTES ((size_t)4 << 20)

struct device;
struct stream;

struct stream_params {
	struct pcm_format format;
	/* How much may be queued: at least a frame, but not necessarily whole frames. */
	size_t buffer_bytes;
	/*
	 * Playback begins, and begins again after running dry, when this much is queued. Less than
	 * this plays once it is posted, or has waited as long as this much would last.
	 */
	size_t start_bytes;
	/* Playback: up to this much of what is mixed but not yet heard still takes up room. */
	size_t unheard_bytes;
	struct channel_map map; /* the default, unless it has as many channels as the format */
};

struct stream_position {
	uint64_t client_bytes; /* written or read by the client */
	uint64_t mixer_frames; /* taken from the ring or put into it by the mixer */
	uint64_t heard_frames; /* playback: gone through converter and device as well */
	/* No reset zeroes these two. */
	uint64_t earlier_frames; /* the mixer's, before the last reset */
	uint64_t xruns; /* times that playback ran dry unposted, or capture found no room */
};

/* What a stream records. */
enum source {
	SOURCE_CHOSEN, /* by the device's control */
	SOURCE_INPUT,
	SOURCE_MIX,
};

bool device_has_direction(const struct device *device, enum direction direction);

/* Fails with -ENXIO where the device lacks the direction. Closing discards what is queued. */
int stream_open(struct device *device, enum direction direction, const struct stream_params *params,
		struct stream **opened);
void stream_close(struct stream *stream);

/*
 * Resets the stream and gives it new parameters. A failure changes nothing. SAMPLE_AC3 is for
 * playback in stereo at an S/PDIF rate, and fails with -ENXIO or -EBUSY unless there is a free
 * output.
 */
int stream_configure(struct stream *stream, const struct stream_params *params);

/*
 * Carries on at another device, with its queue, counters and volume. What is mixed already plays
 * out where it is. Fails as opening or starting there would, and then changes nothing.
 */
int stream_move(struct stream *stream, struct device *device);

/* Starts or resumes, waking the device if it is idle. Harmless on a running stream. */
int stream_start(struct stream *stream);
/* Starts all at the same frame of each engine. A failure leaves those that it did not reach. */
int streams_start(struct stream *const *streams, size_t count);
/* Stops and keeps what is queued. */
void stream_pause(struct stream *stream);
/* Stops, discards what is queued and zeroes the counters. */
void stream_reset(struct stream *stream);
/* Drops what is queued and runs on. Playback goes as if never written. Returns how much went. */
size_t stream_flush(struct stream *stream);
bool stream_is_running(const struct stream *stream);
const struct stream_params *stream_params(const struct stream *stream);
/* A source that the device lacks is taken for the other. */
void stream_set_source(struct stream *stream, enum source source);

static inline const struct pcm_format *stream_format(const struct stream *stream)
{
	return &stream_params(stream)->format;
}

/*
 * Move what they can and return how much. Any size is welcome, part of a frame included, but a
 * short count ends between frames, so a client that ignores it stays in step.
 */
size_t stream_write(struct stream *stream, const void *data, size_t bytes);
/* The same, but it also takes the room that unheard sound is keeping. */
size_t stream_squeeze(struct stream *stream, const void *data, size_t bytes);
size_t stream_read(struct stream *stream, void *data, size_t bytes);
size_t stream_queued_bytes(const struct stream *stream);
/* What stream_write() would take. Only a write makes it smaller. */
size_t stream_room_bytes(struct stream *stream);

/*
 * Resets the stream and gives it a shared loop, which the mixer then runs round for as long as the
 * stream runs: `client_bytes` says how far. Returns a System V segment of at least `segment_bytes`
 * that `owner` can attach. A mapped stream returns the one that it has, or -EINVAL if that is too
 * small. The loop outlives stream_configure(), and is silent after a change of sample type.
 *
 * A mapped stream has no queue: it must not be read or written, and never drains.
 */
int stream_map(struct stream *stream, size_t loop_bytes, size_t segment_bytes, uid_t owner);
/* Resets a mapped stream, and takes the loop away. */
void stream_unmap(struct stream *stream);
bool stream_is_mapped(const struct stream *stream);
/* Whether any client has the loop attached. */
bool stream_map_is_used(const struct stream *stream);

/*
 * Says that a sound ends here: what is queued plays however short it is, and running dry after it
 * is no underrun. Returns a mark for stream_has_played(), which is true once all before the mark
 * has left the device, or was discarded.
 */
uint64_t stream_post(struct stream *stream);
bool stream_has_played(struct stream *stream, uint64_t mark);

struct stream_position stream_position(struct stream *stream);
/* Capture: fetches what the device has recorded since the last tick, for an exact position. */
void stream_catch_up(struct stream *stream);

/* Of the client's own samples: since the last take, and of the last tenth of a second or less. */
struct peaks stream_take_peaks(struct stream *stream);
struct peaks stream_recent_peaks(struct stream *stream);

/* By speaker and not by channel, so that it means the same in any format. */
struct volume {
	uint8_t levels[SPEAKER_COUNT];
	bool is_muted;
};

/* Changes are ramped, and outlive stream_configure(). */
void stream_set_volume(struct stream *stream, const struct volume *volume);
const struct volume *stream_volume(const struct stream *stream);

static inline void volume_set_pair(struct volume *volume, unsigned pair)
{
	for (unsigned speaker = 0; speaker < SPEAKER_COUNT; speaker++)
		volume->levels[speaker] = (uint8_t)level_on_side(pair, speaker_side(speaker));
}

static inline unsigned volume_pair(const struct volume *volume)
{
	return LEVEL_PAIR((unsigned)volume->levels[SPEAKER_LEFT],
			  (unsigned)volume->levels[SPEAKER_RIGHT]);
}

#endif
