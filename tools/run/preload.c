/*
 * The library of boomer-run --preload. The kernel passes no mmap() on to a CUSE device, so this
 * asks the daemon for the ring with an ioctl. Every other call goes where it always did, and the
 * library keeps no state, so any thread and any copy of a descriptor will do.
 *
 * A game may bring an old C library with it, so this uses nothing that is newer than glibc 2.4.
 */
#undef _FILE_OFFSET_BITS /* or mmap would be another name for mmap64 */

#include <dlfcn.h>
#include <errno.h>
#include <stdarg.h>
#include <stddef.h>
#include <sys/boomer.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/soundcard.h>
#include <sys/syscall.h>
#include <unistd.h>

#define MMAP2_UNIT_BYTES 4096

/*
 * glibc 2.34 moved dlsym() from libdl to libc. A version would tie it to one of them, so it is
 * asked for without any.
 */
__asm__(".symver dlsym, dlsym@");

static void *(*next_mmap64)(void *, size_t, int, int, int, off64_t);
static int (*next_ioctl)(int, unsigned long, ...);

/* dlsym() allocates, and an allocator may map memory. So until this has run, the kernel is next. */
__attribute__((constructor)) static void next_calls_find(void)
{
	next_mmap64 = (__typeof__(next_mmap64))dlsym(RTLD_NEXT, "mmap64");
	next_ioctl = (__typeof__(next_ioctl))dlsym(RTLD_NEXT, "ioctl");
}

static void *mmap_forward(void *address, size_t bytes, int protection, int flags, int fd,
			  off64_t offset)
{
	if (next_mmap64)
		return next_mmap64(address, bytes, protection, flags, fd, offset);
#ifdef SYS_mmap2
	/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
	return (void *)syscall(SYS_mmap2, address, bytes, protection, flags, fd,
			       (unsigned long)(offset / MMAP2_UNIT_BYTES));
#else
	/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
	return (void *)syscall(SYS_mmap, address, bytes, protection, flags, fd, offset);
#endif
}

static int ioctl_forward(int fd, unsigned long number, void *argument)
{
	return next_ioctl ? next_ioctl(fd, number, argument)
			  : (int)syscall(SYS_ioctl, fd, number, argument);
}

/* The link reads `ipc:[INODE]`. stat() would need glibc 2.33, and strtoull() may need 2.38. */
static uint64_t ipc_namespace(void)
{
	char link[32];
	const ssize_t bytes = readlink("/proc/self/ns/ipc", link, sizeof(link));
	uint64_t inode = 0;

	for (ssize_t i = 0; i < bytes; i++)
		if (link[i] >= '0' && link[i] <= '9')
			inode = 10 * inode + (uint64_t)(link[i] - '0');
	return inode;
}

static size_t pages_round(size_t bytes)
{
	const size_t page_bytes = (size_t)getpagesize();

	return (bytes + page_bytes - 1) / page_bytes * page_bytes;
}

/* The segment is attached whole, and then cut to size, so that munmap() leaves nothing of it. */
static void *segment_attach(int id, void *address, size_t bytes, int protection, int flags)
{
	struct shmid_ds facts;
	char *memory = shmctl(id, IPC_STAT, &facts) == 0 ? shmat(id, NULL, 0) : MAP_FAILED;

	if (memory == MAP_FAILED)
		return MAP_FAILED;
	bytes = pages_round(bytes);
	if (facts.shm_segsz > bytes)
		munmap(memory + bytes, facts.shm_segsz - bytes);
	mprotect(memory, bytes, protection & (PROT_READ | PROT_WRITE));
	if (!(flags & MAP_FIXED))
		return memory;
	address = mremap(memory, bytes, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, address);
	if (address == MAP_FAILED)
		munmap(memory, bytes);
	return address;
}

/* As on Linux, a mapping that can be written is the output's, and any other is the input's. */
static void *ring_map(void *address, size_t bytes, int protection, int flags, int fd,
		      off64_t offset)
{
	struct boomer_map map = { .ipc_namespace = ipc_namespace(),
				  .direction =
					  protection & PROT_WRITE ? BOOMER_PLAY : BOOMER_RECORD,
				  .bytes = (uint32_t)bytes,
				  .segment = -1 };

	if (offset != 0 || map.bytes != bytes || ioctl_forward(fd, BOOMER_MAP, &map) < 0) {
		errno = errno == ENOMEM ? ENOMEM : ENODEV;
		return MAP_FAILED;
	}
	return segment_attach(map.segment, address, bytes, protection, flags);
}

static void *memory_map(void *address, size_t bytes, int protection, int flags, int fd,
			off64_t offset)
{
	void *memory = mmap_forward(address, bytes, protection, flags, fd, offset);

	if (memory != MAP_FAILED || errno != ENODEV)
		return memory;
	return ring_map(address, bytes, protection, flags, fd, offset);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved names */

void *mmap64(void *address, size_t bytes, int protection, int flags, int fd, off64_t offset)
{
	return memory_map(address, bytes, protection, flags, fd, offset);
}

/* A 32-bit offset is unsigned to libc, and /dev/mem's users rely on that. */
void *mmap(void *address, size_t bytes, int protection, int flags, int fd, off_t offset)
{
	return memory_map(address, bytes, protection, flags, fd, (off64_t)(unsigned long)offset);
}

/* A program asks one of these before it maps, and the answers depend on whether it can. */
int ioctl(int fd, unsigned long number, ...)
{
	va_list arguments;
	void *argument;

	va_start(arguments, number);
	argument = va_arg(arguments, void *);
	va_end(arguments);
	if ((uint32_t)number == SNDCTL_DSP_GETCAPS || (uint32_t)number == SNDCTL_DSP_GETOSPACE) {
		const int old_errno = errno;

		ioctl_forward(fd, BOOMER_MAP_ANNOUNCE, &(uint64_t){ ipc_namespace() });
		errno = old_errno;
	}
	return ioctl_forward(fd, number, argument);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

#if __TIMESIZE == 32
/* What ioctl is called in a 32-bit program that was built with a 64-bit time_t. */
int __ioctl_time64(int fd, unsigned long number, ...)
	__attribute__((alias("ioctl"), nothrow, leaf));
#endif
