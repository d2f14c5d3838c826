/*
 * The ioctls with which boomer-run's library stands in for mmap(). sys/boomer.h has the contract.
 */
#include <errno.h>
#include <sys/boomer.h>
#include <sys/stat.h>
#include <unistd.h>

#include "dsp.h"

/* In another namespace the segment's number would be nothing, or someone else's memory. */
static bool ipc_is_shared(uint64_t client_namespace)
{
	static struct stat own;

	return (own.st_ino != 0 || stat("/proc/self/ns/ipc", &own) == 0) &&
	       own.st_ino == client_namespace;
}

static bool dsp_is_unused(const struct dsp *dsp)
{
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		struct stream *stream = dsp_stream(dsp, direction);

		if (!stream || stream_position(stream).client_bytes > 0)
			return false;
	}
	return true;
}

/* A program must open O_RDWR to map its output, so plain players keep their short buffers. */
static int map_announce(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_settings settings = dsp->settings;

	if (!ipc_is_shared(*(const uint64_t *)request->data))
		return -EXDEV;
	dsp->can_map = true;
	settings.expects_map |= dsp_is_unused(dsp);
	return dsp_apply(dsp, &settings, NULL);
}

/* Quake measures the ring, tries rates, and then maps the size that it measured. */
static struct dsp_geometry geometry_believed(const struct dsp *dsp, enum direction direction,
					     size_t mapped_bytes)
{
	const struct dsp_geometry told = dsp->directions[direction].told_geometry;

	return told.total_bytes == mapped_bytes ? told : dsp_geometry(dsp, direction);
}

static int direction_map(struct dsp *dsp, enum direction direction, size_t bytes, uid_t uid)
{
	const struct dsp_settings old = dsp->settings;
	struct dsp_settings settings = old;
	int error;

	if (!dsp_is_mapped(dsp, direction))
		settings.mapped[direction] = geometry_believed(dsp, direction, bytes);
	error = dsp_apply(dsp, &settings, NULL);
	if (error)
		return error;
	error = track_map(dsp->file.tracks[direction], settings.mapped[direction].total_bytes,
			  bytes, uid);
	if (error < 0)
		dsp_apply(dsp, &old, NULL);
	else if (old.mapped[direction].total_bytes == 0)
		dsp->directions[direction].told_fragments = 0;
	return error;
}

static int map_make(void *file, struct request *request)
{
	struct boomer_map *map = request->data;

	if (!ipc_is_shared(map->ipc_namespace))
		return -EXDEV;
	if (map->direction >= DIRECTION_COUNT || map->bytes == 0 ||
	    map->bytes > STREAM_BUFFER_MAX_BYTES)
		return -EINVAL;
	if (!dsp_stream(file, map->direction))
		return -EACCES;
	map->segment = direction_map(file, map->direction, map->bytes, request->uid);
	return MIN(map->segment, 0);
}

const struct ioctl dsp_map_ioctls[] = {
	{ BOOMER_MAP_ANNOUNCE, map_announce, .affects_only_own_file = true },
	{ BOOMER_MAP, map_make },
	{ 0 },
};
