/*
 * Starts a child and collects its output until a deadline. The child keeps none of the caller's
 * output open, so one that is stuck holds up no pipeline. boomer-mixerctl has one thread.
 */
#include "errand.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

/* The wait is counted in slices, so that a stall of the whole machine uses up only one. */
#define SLICE_MS 100

static _Noreturn void child_run(int (*run)(void *context), void *context, int output_fd)
{
	int null_fd;

	if (dup2(output_fd, STDOUT_FILENO) < 0)
		_exit(EXIT_FAILURE);
	null_fd = open("/dev/null", O_RDWR);
	if (null_fd < 0 || dup2(null_fd, STDIN_FILENO) < 0 || dup2(null_fd, STDERR_FILENO) < 0)
		_exit(EXIT_FAILURE);
	_exit(run(context));
}

static int output_collect(int fd, FILE *collected)
{
	struct pollfd readable = { fd, POLLIN };
	char block[4096];

	for (int slices = ERRAND_TIMEOUT_S * 1000 / SLICE_MS; slices > 0;) {
		ssize_t bytes;

		if (poll(&readable, 1, SLICE_MS) <= 0) {
			slices--;
			continue;
		}
		bytes = read(fd, block, sizeof(block));
		if (bytes <= 0)
			return bytes < 0 ? -errno : 0;
		if (fwrite(block, (size_t)bytes, 1, collected) != 1)
			return -ENOMEM;
	}
	return -ETIMEDOUT;
}

/* The pipe ends only when the child exits, so the wait after that is short. */
static int child_await(pid_t child, int fd, FILE *collected)
{
	const int error = output_collect(fd, collected);
	int status;

	if (error) {
		kill(child, SIGKILL);
		return error;
	}
	if (waitpid(child, &status, 0) < 0)
		return -errno;
	return WIFEXITED(status) ? WEXITSTATUS(status) : -EINTR;
}

static int child_start(int (*run)(void *context), void *context, FILE *collected)
{
	int ends[2], result;
	pid_t child;

	if (pipe2(ends, O_CLOEXEC) < 0)
		return -errno;
	/* A parent that ignores it passes that on, and then the status would be lost. */
	signal(SIGCHLD, SIG_DFL);
	child = fork();
	if (child == 0)
		child_run(run, context, ends[1]);
	result = child < 0 ? -errno : 0;
	close(ends[1]);
	if (child > 0)
		result = child_await(child, ends[0], collected);
	close(ends[0]);
	return result;
}

int errand_run(int (*run)(void *context), void *context, struct errand_output *output)
{
	FILE *collected;
	int result;

	*output = (struct errand_output){ 0 };
	collected = open_memstream(&output->data, &output->bytes);
	if (!collected)
		return -ENOMEM;
	result = child_start(run, context, collected);
	return fclose(collected) == 0 ? result : -ENOMEM;
}
