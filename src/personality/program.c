/*
 * Keeps the records of processes. One may vanish at any moment, so every look at /proc has a
 * harmless fallback. /proc/PID/stat is never read: that waits for an exec(), which may itself be
 * waiting for the daemon to close a node.
 */
#include "program.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Of processes that have nothing open. The newest are kept. */
#define REMEMBERED_MAX 256U

static LIST_HEAD(, program) programs = LIST_HEAD_INITIALIZER(programs);

static FILE *proc_open(pid_t id, const char *name)
{
	char path[48];

	snprintf(path, sizeof(path), "/proc/%d/%s", id, name);
	return fopen(path, "re");
}

long thread_status(pid_t thread_id, const char *key, long otherwise)
{
	FILE *status = proc_open(thread_id, "status");
	long value = otherwise;
	char line[256];

	if (!status)
		return value;
	while (fgets(line, sizeof(line), status)) {
		if (strncmp(line, key, strlen(key)) == 0) {
			value = strtol(line + strlen(key), NULL, 10);
			break;
		}
	}
	fclose(status);
	return value;
}

pid_t process_of_thread(pid_t thread_id)
{
	return (pid_t)thread_status(thread_id, "Tgid:", thread_id);
}

bool program_has_ended(const struct program *program)
{
	struct pollfd exit = { program->pidfd, POLLIN };

	if (program->pidfd < 0)
		return program->holds == 0;
	return poll(&exit, 1, 0) == 1;
}

static void programs_sweep(void)
{
	unsigned remembered = 0;

	for (struct program *next = LIST_FIRST(&programs), *program; (program = next);) {
		next = LIST_NEXT(program, link);
		if (program->holds > 0 || (program->has_choices && !program_has_ended(program) &&
					   remembered++ < REMEMBERED_MAX))
			continue;
		LIST_REMOVE(program, link);
		if (program->pidfd >= 0)
			close(program->pidfd);
		free(program);
	}
}

/* Callers from outside the daemon's pid namespace all have pid 0, and are strangers. */
static struct program *program_with_pid(pid_t pid)
{
	struct program *program;

	LIST_FOREACH(program, &programs, link)
		if (pid != 0 && program->pid == pid && !program_has_ended(program))
			break;
	return program;
}

struct program *program_find(pid_t thread_id)
{
	return program_with_pid(process_of_thread(thread_id));
}

struct program *program_hold(pid_t thread_id)
{
	const pid_t pid = process_of_thread(thread_id);
	struct program *program = program_with_pid(pid);

	if (!program) {
		program = calloc(1, sizeof(*program));
		if (!program)
			return NULL;
		program->pid = pid;
		program->pidfd = (int)syscall(SYS_pidfd_open, pid, 0);
		for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
			volume_set_pair(&program->volumes[direction], LEVEL_FULL);
		LIST_INSERT_HEAD(&programs, program, link);
	}
	program->holds++;
	program_name(program);
	return program;
}

void program_release(struct program *program)
{
	if (program && --program->holds == 0)
		programs_sweep();
}

void program_signal(const struct program *program, int signal)
{
	syscall(SYS_pidfd_send_signal, program->pidfd, signal, NULL, 0);
}

const char *program_name(struct program *program)
{
	FILE *comm = program_has_ended(program) ? NULL : proc_open(program->pid, "comm");
	size_t bytes;

	if (comm) {
		/* The name, and a newline. */
		bytes = fread(program->name, 1, sizeof(program->name), comm);
		program->name[MAX(bytes, 1) - 1] = '\0';
		fclose(comm);
	}
	return program->name;
}
