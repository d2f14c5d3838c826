/* Recognises nodes, and writes each processor's struct stat. node.h has the contract. */
#include "node.h"

#include <assert.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "util/text.h"
#include "util/util.h"

/* Those of /dev/dsp on Linux. */
#define SOUND_MAJOR 14U
#define DSP_MINOR   3U
#define BLOCK_BYTES 4096

struct stat_i386 {
	uint32_t dev, ino;
	uint16_t mode, nlink, uid, gid;
	uint32_t rdev, size, blksize, rest[9];
};

struct __attribute__((packed)) stat64_i386 {
	uint64_t dev;
	uint32_t padding, short_ino, mode, nlink, uid, gid;
	uint64_t rdev;
	uint32_t more_padding;
	uint64_t size;
	uint32_t blksize, rest[8];
	uint64_t ino;
};

static_assert(sizeof(struct stat_i386) == 64 && sizeof(struct stat64_i386) == 96, "the kernel's");

bool node_has_name(const char *name)
{
	static const char *const beginnings[] = { "dsp", "mixer", "audio", "sndstat", "sound/" };

	for (size_t i = 0; i < ARRAY_SIZE(beginnings); i++)
		if (strncmp(name, beginnings[i], strlen(beginnings[i])) == 0)
			return true;
	return false;
}

bool node_name_ends(const char *path)
{
	const char *slash = strrchr(path, '/');

	return node_has_name(slash ? slash + 1 : path) || strstr(path, "sound/");
}

/* Where OSS's major is taken, or for a node without a fixed number, only the name tells. */
static bool device_is_for_sound(const struct trap *trap, const struct statx *facts)
{
	char link[48], path[PATH_MAX] = "";

	if (facts->stx_rdev_major == SOUND_MAJOR || !proc_has_own_pids())
		return true;
	snprintf(link, sizeof(link), "/proc/%d/fd/%d", trap->thread_id, trap->fd);
	return readlink(link, path, sizeof(path) - 1) > 0 && node_name_ends(path);
}

/* boomerd's files have a change time of 0, which no program can give to an ordinary file. */
static bool file_looks_like_node(const struct statx *facts)
{
	return facts->stx_mode == (S_IFREG | 0660) && facts->stx_dev_major == 0 &&
	       facts->stx_ctime.tv_sec == 0;
}

/* An ordinary file there is what root leaves by writing to a node that is missing. */
bool node_exists(const struct trap *trap, const char *path)
{
	char seen[PATH_MAX];
	struct statx facts;

	FIELD_PRINT(seen, "/proc/%d/root%s", trap->thread_id, path);
	return statx(AT_FDCWD, proc_has_own_pids() ? seen : path,
		     AT_SYMLINK_NOFOLLOW | AT_STATX_DONT_SYNC, STATX_BASIC_STATS, &facts) == 0 &&
	       (!S_ISREG(facts.stx_mode) || file_looks_like_node(&facts));
}

static bool file_is_in_fuse(int fd)
{
	struct statfs file_system;

	return fstatfs(fd, &file_system) == 0 && file_system.f_type == FUSE_SUPER_MAGIC;
}

int node_take(const struct trap *trap, enum node_kind *kind)
{
	struct statx facts;
	int fd;

	*kind = NODE_NONE;
	if (descriptor_stat(trap->thread_id, trap->fd, &facts) < 0)
		return -1;
	if (S_ISCHR(facts.stx_mode) ? trap->kind != TRAP_MMAP || !device_is_for_sound(trap, &facts)
				    : !file_looks_like_node(&facts))
		return -1;
	fd = descriptor_take(trap->thread_id, trap->fd);
	if (fd < 0)
		return -1;
	if (!S_ISCHR(facts.stx_mode) && !file_is_in_fuse(fd)) {
		close(fd);
		return -1;
	}
	*kind = S_ISCHR(facts.stx_mode) ? NODE_DEVICE : NODE_FILE;
	return fd;
}

/* A node gets a new inode at each lookup, so the number that is shown is a small constant. */
void node_answer_stat(const struct trap *trap, const struct statx *facts)
{
	const uint16_t mode = (uint16_t)(S_IFCHR | (facts->stx_mode & ACCESSPERMS));
	const dev_t dev = makedev(facts->stx_dev_major, facts->stx_dev_minor);
	const dev_t rdev = makedev(SOUND_MAJOR, DSP_MINOR);
	const uint32_t uid = facts->stx_uid, gid = facts->stx_gid;
	const struct statx extended = { .stx_mask = STATX_BASIC_STATS,
					.stx_blksize = BLOCK_BYTES,
					.stx_nlink = 1,
					.stx_uid = uid,
					.stx_gid = gid,
					.stx_mode = mode,
					.stx_ino = 1,
					.stx_rdev_major = SOUND_MAJOR,
					.stx_rdev_minor = DSP_MINOR,
					.stx_dev_major = facts->stx_dev_major,
					.stx_dev_minor = facts->stx_dev_minor };
	const struct stat native = { .st_dev = dev,
				     .st_ino = 1,
				     .st_nlink = 1,
				     .st_mode = mode,
				     .st_uid = uid,
				     .st_gid = gid,
				     .st_rdev = rdev,
				     .st_blksize = BLOCK_BYTES };
	const struct stat_i386 narrow = {
		(uint32_t)dev,  1, mode,       1, (uint16_t)uid, (uint16_t)gid,
		(uint32_t)rdev, 0, BLOCK_BYTES
	};
	const struct stat64_i386 wide = { dev, 0,    1, mode, 1,           uid,
					  gid, rdev, 0, 0,    BLOCK_BYTES, .ino = 1 };
	const struct {
		const void *data;
		size_t bytes;
	} layouts[] = {
		[STAT_NATIVE] = { &native, sizeof(native) },
		[STAT_STATX] = { &extended, sizeof(extended) },
		[STAT_I386] = { &narrow, sizeof(narrow) },
		[STAT_I386_64] = { &wide, sizeof(wide) },
	};

	trap_answer(trap, trap_write(trap, trap->data, layouts[trap->layout].data,
				     layouts[trap->layout].bytes));
}
