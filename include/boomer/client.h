/*
 * The core as a personality plays and records through it. Every call belongs to the event thread,
 * and none waits for sound: one that needs room, data or a drain asks again after the next tick.
 *
 * A stream is one direction of one open: a ring in the client's own format. It is born stopped.
 * Its counters start at zero and only grow, until it is reset, configured or flushed. It alone
 * keeps its format, its buffer's size and its device, so a personality asks for them and keeps no
 * copy.
 */
#ifndef BOOMER_CLIENT_H
#define BOOMER_CLIENT_H

#include <stdint.h>
#include <sys/types.h>

#include "boomer/pcm.h"

#define STREAM_BUFFER_MAX_BYTES ((size_t)4 << 20)
#define STREAM_CHANGES_MAX      4U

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
	/* Playback: mixed sound counts against the buffer until it is heard, up to this much. */
	size_t unheard_bytes;
	struct channel_map map; /* the default, unless it has as many channels as the format */
	/* How the client divides the buffer, or 0 if it does not. A fragment bounds the tick. */
	size_t fragment_bytes, fragment_count;
};

struct stream_change {
	struct stream *stream;
	struct stream_params params;
};

struct stream_position {
	uint64_t client_bytes; /* written or read by the client */
	uint64_t mixer_frames; /* taken from the ring or put into it by the mixer */
	uint64_t heard_frames; /* playback: gone through resampler and device as well */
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

/* From 1 up in the order of opening, and never used again. */
unsigned stream_id(const struct stream *stream);
struct device *stream_device(const struct stream *stream);
/* A confined owner's stream is silent wherever it would reach another user. */
void stream_set_owner(struct stream *stream, const struct stream_owner *owner);

/*
 * Resets the streams and gives them new parameters: all of them, or none if it fails. SAMPLE_AC3 is
 * for playback in stereo at an S/PDIF rate, and fails with -ENXIO or -EBUSY unless there is a free
 * output.
 */
int streams_configure(const struct stream_change *changes, size_t count);

static inline int stream_configure(struct stream *stream, const struct stream_params *params)
{
	return streams_configure(&(struct stream_change){ stream, *params }, 1);
}

/*
 * Carries on at another device, with its queue, counters and volume. What is mixed already plays
 * out where it is. Fails as opening there would, and then changes nothing.
 */
int stream_move(struct stream *stream, struct device *device);

/*
 * Starts or resumes, and is harmless on a running stream. The stream counts as running while an
 * idle device gets ready. If the mixer then cannot take it, for want of memory say, the stream
 * stops, and the next start returns that error. A device's own failure is no error: see
 * docs/internals.md.
 */
int stream_start(struct stream *stream);
/* Starts all at the same frame of each engine. Returns the first error. */
int streams_start(struct stream *const *streams, size_t count);
/* Stops and keeps what is queued. */
void stream_pause(struct stream *stream);
/* Stops, discards what is queued and zeroes the counters. */
void stream_reset(struct stream *stream);
/* Drops what is queued and runs on. Playback goes as if never written. Returns how much went. */
size_t stream_flush(struct stream *stream);
bool stream_is_running(const struct stream *stream);
const struct stream_params *stream_params(const struct stream *stream);
/* A device without an input records the mix, and one without an output the input. */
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
/* Like stream_write(), but it ignores unheard_bytes. */
size_t stream_squeeze(struct stream *stream, const void *data, size_t bytes);
size_t stream_read(struct stream *stream, void *data, size_t bytes);
size_t stream_queued_bytes(const struct stream *stream);
/* What stream_write() would take. Only a write makes it smaller. */
size_t stream_room_bytes(struct stream *stream);

/*
 * Resets the stream and gives it a shared loop, which the mixer then runs round for as long as the
 * stream runs: `client_bytes` says how far. Returns a System V segment of at least `segment_bytes`
 * that `owner` can attach. A mapped stream returns the one that it has, or -EINVAL if that is too
 * small. The loop outlives streams_configure(), and is silent after a change of sample type.
 *
 * A mapped stream has no queue: it must not be read or written, and never drains.
 */
int stream_map(struct stream *stream, size_t loop_bytes, size_t segment_bytes, uid_t owner);
/* Resets a mapped stream, and takes the loop away. */
void stream_unmap(struct stream *stream);
bool stream_is_mapped(const struct stream *stream);
/* Whether any client has the loop attached. */
bool stream_map_is_used(const struct stream *stream);
/* For a client that cannot attach it. Fails with -EINVAL unless those bytes lie within the loop. */
int stream_map_copy(struct stream *stream, size_t offset, void *data, size_t bytes,
		    bool is_to_loop);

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

/* A change is ramped, and outlives streams_configure(). */
void stream_set_volume(struct stream *stream, const struct volume *volume);
/*
 * Where a sound server applies the volume, it can be changed there too. The client is then told,
 * from within core_serve_interrupts(), and should set that volume.
 */
void stream_watch_volume(struct stream *stream,
			 void (*changed)(void *context, const struct volume *volume),
			 void *context);

#endif
