/*
 * The ioctls that stand in for mmap(), and the guess that a program is about to map. sys/boomer.h
 * has the contract. Event thread.
 */
#include <errno.h>
#include <sys/boomer.h>
#include <sys/stat.h>
#include <unistd.h>

#include "dsp.h"
#include "util/log.h"

/* In another namespace the segment's number would be nothing, or someone else's memory. */
static bool ipc_is_shared(uint64_t client_namespace)
{
	static struct stat own;

	return (own.st_ino != 0 || stat("/proc/self/ns/ipc", &own) == 0) &&
	       own.st_ino == client_namespace;
}

/* A program must open O_RDWR to map its output. */
static bool dsp_may_yet_map(const struct dsp *dsp)
{
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		struct stream *stream = dsp_stream(dsp, direction);

		if (!stream || stream_position(stream).client_bytes > 0)
			return false;
	}
	return !dsp->has_transferred;
}

/* Either API starts with 8 kHz mono in bytes. */
static bool format_is_unset(const struct dsp *dsp)
{
	return dsp_format(dsp)->rate_hz == 8000 && pcm_frame_bytes(dsp_format(dsp)) == 1;
}

static int map_expect(struct dsp *dsp, bool expects_map)
{
	struct dsp_settings settings = dsp->settings;

	settings.expects_map = expects_map;
	return dsp_apply(dsp, &settings, NULL);
}

/*
 * A program that writes measures its buffer once it has set its format, and so is never shown more
 * than it gets. One that measures before that would otherwise map a ring of a few milliseconds.
 */
int dsp_note_measuring(struct dsp *dsp)
{
	dsp->has_measured = true;
	return dsp->can_map && dsp_may_yet_map(dsp) && format_is_unset(dsp) ? map_expect(dsp, true)
									    : 0;
}

int dsp_note_transfer(struct dsp *dsp)
{
	dsp->has_transferred = true;
	return dsp->settings.expects_map ? map_expect(dsp, false) : 0;
}

/*
 * The daemon never sees mmap() fail. It sees a program give up straight after GETCAPS, or after it
 * has measured the ring.
 */
void dsp_report_missing_map(struct dsp *dsp)
{
	static pid_t reported_pid = -1;
	struct session *user;

	if (dsp->can_map || !dsp_may_yet_map(dsp) ||
	    dsp->settings.mapped[DIRECTION_PLAY].total_bytes ||
	    !(dsp->has_measured || (dsp->has_asked_capabilities && format_is_unset(dsp))))
		return;
	user = oss_own_track(&dsp->file)->user;
	if (user->pid != reported_pid)
		log_warning("%s (pid %d) gave up as a program does that needs mmap; if it has no "
			    "sound, start it with boomer-run",
			    session_name(user), user->pid);
	reported_pid = user->pid;
}

static int map_announce(void *file, struct request *request)
{
	struct dsp *dsp = file;

	if (!ipc_is_shared(*(const uint64_t *)request->data))
		return -EXDEV;
	dsp->can_map = true;
	return dsp_may_yet_map(dsp) ? map_expect(dsp, true) : 0;
}

static int mirror_announce(void *file, struct request *request)
{
	struct dsp *dsp = file;

	dsp->can_map = true;
	return 0;
}

/* Quake measures the ring, tries rates, and then maps the size that it measured. */
static struct dsp_geometry geometry_believed(const struct dsp *dsp, enum direction direction,
					     size_t mapped_bytes)
{
	const struct dsp_geometry told = dsp->directions[direction].told_geometry;

	return told.total_bytes == mapped_bytes ? told : dsp_geometry(dsp, direction);
}

/* Returns the segment. Both numbers are as the program gave them. */
static int direction_map(struct dsp *dsp, uint32_t direction, uint32_t bytes, uid_t uid)
{
	const struct dsp_settings old = dsp->settings;
	struct dsp_settings settings = old;
	int error;

	if (direction >= DIRECTION_COUNT || bytes == 0 || bytes > STREAM_BUFFER_MAX_BYTES)
		return -EINVAL;
	if (!dsp_stream(dsp, direction))
		return -EACCES;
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
	map->segment = direction_map(file, map->direction, map->bytes, request->uid);
	return MIN(map->segment, 0);
}

static int mirror_make(void *file, struct request *request)
{
	struct boomer_mirror *mirror = request->data;
	struct dsp *dsp = file;
	const bool is_new =
		mirror->direction < DIRECTION_COUNT && !dsp_is_mapped(dsp, mirror->direction);
	const int error = direction_map(dsp, mirror->direction, mirror->bytes, request->uid);

	if (error < 0)
		return error;
	mirror->id = track_id(dsp->file.tracks[mirror->direction]);
	mirror->ring_bytes = (uint32_t)dsp_geometry(dsp, mirror->direction).total_bytes;
	mirror->is_new = is_new;
	return 0;
}

const struct ioctl dsp_map_ioctls[] = {
	{ BOOMER_MAP_ANNOUNCE, map_announce, .affects_only_own_file = true },
	{ BOOMER_MAP, map_make },
	{ BOOMER_MIRROR_ANNOUNCE, mirror_announce, .affects_only_own_file = true },
	{ BOOMER_MIRROR, mirror_make },
	{ 0 },
};
