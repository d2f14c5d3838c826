/*
 * Copies between mirrors and the daemon's rings. It holds no copy of a program's descriptor, which
 * would keep the stream open, but opens the node anew as a mixer. mirror.h has the contract.
 */
#include "mirror.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/boomer.h>
#include <sys/mman.h>
#include <sys/queue.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/util.h"

/* Half of the mixer's step, so that a program that paints only a fragment ahead is in time. */
#define PUSH_PERIOD_NS (2 * NS_PER_MS)
/* A mirror that does not change is asked this often whether its stream is still there. */
#define CHECK_PERIOD_NS (250 * NS_PER_MS)

struct mirror {
	LIST_ENTRY(mirror) link;
	dev_t daemon; /* the node's file system; with the id, it names the stream */
	uint32_t id, direction;
	int mixer_fd, memory_fd;
	uint8_t *memory;
	uint8_t *sent; /* playback: what the daemon's ring holds */
	size_t ring_bytes;
	int32_t format;
	uint64_t pulled_bytes; /* recording: how far the mixer had come at the last pull */
	int64_t checked_at_ns;
};

static LIST_HEAD(, mirror) mirrors = LIST_HEAD_INITIALIZER(mirrors);
static int64_t updated_at_ns;

static void mirror_destroy(struct mirror *mirror)
{
	LIST_REMOVE(mirror, link);
	if (mirror->memory != MAP_FAILED)
		munmap(mirror->memory, mirror->ring_bytes);
	if (mirror->memory_fd >= 0)
		close(mirror->memory_fd);
	if (mirror->mixer_fd >= 0)
		close(mirror->mixer_fd);
	free(mirror->sent);
	free(mirror);
}

static int copy_run(struct mirror *mirror, struct boomer_mirror_copy *copy)
{
	copy->id = mirror->id;
	mirror->checked_at_ns = monotonic_ns();
	return ioctl(mirror->mixer_fd, BOOMER_MIRROR_COPY, copy) < 0 ? -errno : 0;
}

/* The program may be painting meanwhile. What it changes after the copy shows at the next push. */
static int mirror_push(struct mirror *mirror)
{
	int error = 0;

	for (size_t offset = 0; !error && offset < mirror->ring_bytes;
	     offset += BOOMER_COPY_MAX_BYTES) {
		const size_t bytes = MIN(mirror->ring_bytes - offset, BOOMER_COPY_MAX_BYTES);
		struct boomer_mirror_copy copy;

		if (memcmp(mirror->sent + offset, mirror->memory + offset, bytes) == 0)
			continue;
		copy = (struct boomer_mirror_copy){ 0, true, (uint32_t)offset, (uint32_t)bytes };
		memcpy(copy.data, mirror->memory + offset, bytes);
		memcpy(mirror->sent + offset, copy.data, bytes);
		error = copy_run(mirror, &copy);
	}
	return error;
}

/* Both ends count bytes since the stream's reset. */
static int span_pull(struct mirror *mirror, uint64_t first, uint64_t end)
{
	while (first < end) {
		const size_t offset = (size_t)(first % mirror->ring_bytes);
		const size_t bytes = (size_t)MIN(
			end - first, MIN(mirror->ring_bytes - offset, BOOMER_COPY_MAX_BYTES));
		struct boomer_mirror_copy copy = { 0, false, (uint32_t)offset, (uint32_t)bytes };
		const int error = copy_run(mirror, &copy);

		if (error)
			return error;
		memcpy(mirror->memory + offset, copy.data, bytes);
		memcpy(mirror->sent + offset, copy.data, bytes);
		first += bytes;
	}
	return 0;
}

static int mirror_pull(struct mirror *mirror)
{
	const uint64_t first = mirror->pulled_bytes;
	struct boomer_mirror_copy state = { 0 };
	const int error = copy_run(mirror, &state);

	if (error)
		return error;
	mirror->pulled_bytes = state.mixed_bytes;
	if (state.format != mirror->format) {
		mirror->format = state.format;
		return span_pull(mirror, 0, mirror->ring_bytes);
	}
	if (mirror->direction == BOOMER_PLAY)
		return 0;
	/* After a reset the count is behind, and the unsigned difference is huge. */
	if (state.mixed_bytes - first >= mirror->ring_bytes)
		return span_pull(mirror, 0, mirror->ring_bytes);
	return span_pull(mirror, first, state.mixed_bytes);
}

/* Sealed, since a program that shrank it would end the supervisor with SIGBUS. */
static int mirror_open(struct mirror *mirror, int node_fd, size_t mapped_bytes)
{
	const size_t bytes = roundup(MAX(mapped_bytes, mirror->ring_bytes), (size_t)getpagesize());
	char path[32];

	snprintf(path, sizeof(path), "/proc/self/fd/%d", node_fd);
	mirror->mixer_fd = open(path, BOOMER_OPEN_AS_MIXER | O_CLOEXEC);
	mirror->memory_fd = memfd_create("boomer-ring", MFD_CLOEXEC | MFD_ALLOW_SEALING);
	mirror->sent = malloc(mirror->ring_bytes);
	if (mirror->mixer_fd < 0 || mirror->memory_fd < 0 || !mirror->sent ||
	    ftruncate(mirror->memory_fd, (off_t)bytes) < 0 ||
	    fcntl(mirror->memory_fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW) < 0)
		return -errno;
	mirror->memory = mmap(NULL, mirror->ring_bytes, PROT_READ | PROT_WRITE, MAP_SHARED,
			      mirror->memory_fd, 0);
	return mirror->memory == MAP_FAILED ? -errno : mirror_pull(mirror);
}

int mirror_get(int node_fd, uint32_t direction, uint32_t bytes)
{
	struct boomer_mirror ring = { direction, bytes };
	struct mirror *mirror;
	struct stat facts;
	int error;

	if (fstat(node_fd, &facts) < 0 || ioctl(node_fd, BOOMER_MIRROR, &ring) < 0)
		return -errno;
	LIST_FOREACH(mirror, &mirrors, link)
		if (mirror->daemon == facts.st_dev && mirror->id == ring.id)
			break;
	if (mirror && !ring.is_new)
		return mirror->memory_fd;
	if (mirror)
		mirror_destroy(mirror);
	mirror = malloc(sizeof(*mirror));
	if (!mirror)
		return -ENOMEM;
	*mirror = (struct mirror){ .daemon = facts.st_dev,
				   .id = ring.id,
				   .direction = direction,
				   .memory = MAP_FAILED,
				   .ring_bytes = ring.ring_bytes };
	LIST_INSERT_HEAD(&mirrors, mirror, link);
	error = mirror_open(mirror, node_fd, bytes);
	if (!error)
		return mirror->memory_fd;
	mirror_destroy(mirror);
	return error;
}

bool mirrors_have(uint32_t direction)
{
	const struct mirror *mirror;

	LIST_FOREACH(mirror, &mirrors, link)
		if (mirror->direction == direction)
			return true;
	return false;
}

/* A step fails once the stream has closed, or the daemon has gone. */
static void mirrors_step(int (*step)(struct mirror *mirror))
{
	for (struct mirror *next = LIST_FIRST(&mirrors), *mirror; (mirror = next);) {
		next = LIST_NEXT(mirror, link);
		if (step(mirror) < 0)
			mirror_destroy(mirror);
	}
}

static int playing_mirror_push(struct mirror *mirror)
{
	return mirror->direction == BOOMER_PLAY ? mirror_push(mirror) : 0;
}

static int mirror_check(struct mirror *mirror)
{
	return updated_at_ns - mirror->checked_at_ns < CHECK_PERIOD_NS ? 0 : mirror_pull(mirror);
}

static int mirror_refuse(struct mirror *mirror)
{
	return -ECANCELED;
}

void mirrors_push(void)
{
	mirrors_step(playing_mirror_push);
}

void mirrors_pull(void)
{
	mirrors_step(mirror_pull);
}

int mirrors_timeout_ms(void)
{
	const int64_t period_ns = mirrors_have(BOOMER_PLAY) ? PUSH_PERIOD_NS : CHECK_PERIOD_NS;

	if (LIST_EMPTY(&mirrors))
		return -1;
	return (int)howmany(MAX(updated_at_ns + period_ns - monotonic_ns(), 0), NS_PER_MS);
}

void mirrors_update(void)
{
	updated_at_ns = monotonic_ns();
	mirrors_push();
	mirrors_step(mirror_check);
}

void mirrors_destroy(void)
{
	mirrors_step(mirror_refuse);
}
