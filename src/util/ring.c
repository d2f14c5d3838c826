/* The single-producer, single-consumer ring. util/ring.h has its rules. */
#include "ring.h"

#include <assert.h>
#include <string.h>

#include "util.h"

void ring_init(struct ring *ring, void *data, size_t size_bytes)
{
	ring->data = data;
	ring->size_bytes = size_bytes;
	ring->produced_bytes = 0;
	ring->consumed_bytes = 0;
}

size_t ring_used_bytes(const struct ring *ring)
{
	return (size_t)(ring->produced_bytes - ring->consumed_bytes);
}

size_t ring_free_bytes(const struct ring *ring)
{
	return ring->size_bytes - ring_used_bytes(ring);
}

static struct span ring_span(const struct ring *ring, uint64_t position, size_t bytes)
{
	size_t offset = (size_t)(position % ring->size_bytes);

	return (struct span){ ring->data + offset, MIN(bytes, ring->size_bytes - offset) };
}

struct span ring_free_span(const struct ring *ring)
{
	return ring_span(ring, ring->produced_bytes, ring_free_bytes(ring));
}

struct span ring_used_span(const struct ring *ring)
{
	return ring_span(ring, ring->consumed_bytes, ring_used_bytes(ring));
}

void ring_commit(struct ring *ring, size_t bytes)
{
	assert(bytes <= ring_free_bytes(ring));
	atomic_store_explicit(&ring->produced_bytes, ring->produced_bytes + bytes,
			      memory_order_release);
}

void ring_release(struct ring *ring, size_t bytes)
{
	assert(bytes <= ring_used_bytes(ring));
	atomic_store_explicit(&ring->consumed_bytes, ring->consumed_bytes + bytes,
			      memory_order_release);
}

void ring_write(struct ring *ring, const void *data, size_t bytes)
{
	struct span first = ring_span(ring, ring->produced_bytes, bytes);

	memcpy(first.data, data, first.bytes);
	memcpy(ring->data, (const uint8_t *)data + first.bytes, bytes - first.bytes);
	ring_commit(ring, bytes);
}

void ring_read(struct ring *ring, void *data, size_t bytes)
{
	struct span first = ring_span(ring, ring->consumed_bytes, bytes);

	memcpy(data, first.data, first.bytes);
	memcpy((uint8_t *)data + first.bytes, ring->data, bytes - first.bytes);
	ring_release(ring, bytes);
}
