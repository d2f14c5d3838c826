/* Memory that the daemon shares with a worker. Any thread but the audio thread. */
#ifndef HW_SERVER_SHARED_MEMORY_H
#define HW_SERVER_SHARED_MEMORY_H

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

/* Sealed, or a worker could shrink it under the audio thread. Returns its descriptor, or -1. */
static inline int shared_memory_create(const char *name, size_t bytes, void **memory)
{
	const int fd = memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING);

	if (fd < 0)
		return -1;
	if (ftruncate(fd, (off_t)bytes) == 0 &&
	    fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) == 0) {
		*memory =
			mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, fd, 0);
		if (*memory != MAP_FAILED)
			return fd;
	}
	close(fd);
	return -1;
}

#endif
