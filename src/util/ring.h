/*
 * A ring of bytes between one producing thread and one consuming thread, without locks.
 *
 * Each side writes only its own counter, and counters only grow. The ring hands out a contiguous
 * span, and the caller commits what it used. If the size is a whole number of frames, no frame
 * straddles the end.
 */
#ifndef UTIL_RING_H
#define UTIL_RING_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

struct ring {
	uint8_t *data;
	size_t size_bytes;
	_Atomic uint64_t produced_bytes;
	_Atomic uint64_t consumed_bytes;
};

struct span {
	uint8_t *data;
	size_t bytes;
};

/* Neither side may be using the ring. */
void ring_init(struct ring *ring, void *data, size_t size_bytes);

size_t ring_used_bytes(const struct ring *ring);
size_t ring_free_bytes(const struct ring *ring);

/* For the producer. ring_write() copies and commits; the bytes must fit. */
struct span ring_free_span(const struct ring *ring);
void ring_commit(struct ring *ring, size_t bytes);
void ring_write(struct ring *ring, const void *data, size_t bytes);

/* For the consumer. ring_read() copies and releases; the bytes must be there. */
struct span ring_used_span(const struct ring *ring);
void ring_release(struct ring *ring, size_t bytes);
void ring_read(struct ring *ring, void *data, size_t bytes);

#endif
