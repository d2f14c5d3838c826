/*
 * Preloaded into a program, this makes its disk hang: while the file `hold` is in its folder, a
 * write to a WAV file waits. It makes the file `held` when one does.
 */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define POLL_US 2000

ssize_t write(int fd, const void *buf, size_t n)
{
	char link[32], path[PATH_MAX] = "";

	snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
	if (readlink(link, path, sizeof(path) - 1) > 0 && strstr(path, ".wav")) {
		while (access("hold", F_OK) == 0) {
			close(creat("held", S_IRUSR | S_IWUSR));
			usleep(POLL_US);
		}
	}
	return syscall(SYS_write, fd, buf, n);
}
