/*
 * A loop of memory that a client shares with the mixer, in place of reading and writing.
 *
 * It is a System V segment, because its number fits in an ioctl's answer where a descriptor does
 * not. Nothing in it is believed: sound is copied between it and the stream's own ring, and no
 * position is kept there. The event thread makes and ends it, and the audio thread copies.
 */
#ifndef CORE_RT_MAPPING_H
#define CORE_RT_MAPPING_H

#include <sys/types.h>

#include "boomer/pcm.h"
#include "util/ring.h"

struct mapping {
	uint8_t *data; /* NULL if there is none */
	size_t loop_bytes, segment_bytes;
	int id;
};

/* Only `owner` and the daemon can attach the segment, and it goes when the last of them leaves. */
int mapping_create(struct mapping *mapping, size_t loop_bytes, size_t segment_bytes, uid_t owner);
void mapping_destroy(struct mapping *mapping);
void mapping_silence(const struct mapping *mapping, enum sample_type sample);
void mapping_copy(const struct mapping *mapping, size_t offset, void *data, size_t bytes,
		  bool is_to_loop);
bool mapping_has_client(const struct mapping *mapping);

/* On the audio thread. Byte n of the ring's count is byte n of the loop, modulo its length. */
void mapping_fill_ring(const struct mapping *mapping, struct ring *ring, size_t bytes);
void mapping_empty_ring(const struct mapping *mapping, struct ring *ring);

#endif
