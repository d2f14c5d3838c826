/*
 * boomer-desktop, which starts a worker as the user that the daemon names, and ends with the
 * daemon. It may be root, so it runs no server's library and reads nothing from a worker. No worker
 * of the service is ever root. It has one thread, and without orders it does not wake.
 */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "../protocol.h"
#include "boomer/core.h"
#include "hw/server/program.h"
#include "hw/server/spawning.h"
#include "hw/server/user.h"
#include "util/log.h"

#define EXIT_USAGE 2
/* In a worker, between the fork and the exec. */
#define PROGRAM_FD (HELPER_FD + 1)

/* Each is linked with one server's library, so a machine need have only one of the two. */
static const char *const worker_names[SERVER_KIND_COUNT] = { "boomer-pipewire", "boomer-pulse" };

struct spawner {
	bool is_service;
	int program_fds[SERVER_KIND_COUNT]; /* -1 for one that was not built */
	struct worker {
		uid_t uid;
		pid_t pid; /* or 0 */
	} workers[CORE_INSTANCES_MAX];
};

/* Ends the user's worker. Returns the place for the next, or NULL. */
static struct worker *worker_replace(struct spawner *spawner, uid_t uid)
{
	struct worker *place = NULL;

	for (struct worker *each = spawner->workers; each < spawner->workers + CORE_INSTANCES_MAX;
	     each++) {
		const bool runs = each->pid != 0 && !worker_has_ended(each->pid);

		if (runs && each->uid != uid)
			continue;
		if (runs)
			kill(each->pid, SIGKILL);
		each->pid = 0;
		place = each;
	}
	return place;
}

/* `user` is NULL where the worker keeps this process's identity. It returns only if it fails. */
static void worker_exec(const struct spawner *spawner, enum server_kind kind,
			const struct user *user, int socket_fd, pid_t spawner_pid)
{
	const int program_fd = fcntl(spawner->program_fds[kind], F_DUPFD, PROGRAM_FD + 1);

	if (dup2(socket_fd, HELPER_FD) < 0 || dup3(program_fd, PROGRAM_FD, O_CLOEXEC) < 0)
		return;
	worker_prepare(PROGRAM_FD);
	if (user && (root_narrow() < 0 || user_become(user) < 0))
		return;
	if (user)
		worker_confine();
	if (worker_tie(spawner_pid))
		fexecve(PROGRAM_FD, (char *const *)(const char *[]){ worker_names[kind], NULL },
			environ);
}

/* Closing the socket is all the answer that a refusal needs. */
static void order_serve(struct spawner *spawner, const struct spawn_order *order, int socket_fd)
{
	const bool is_self = !spawner->is_service && order->uid == geteuid();
	const pid_t spawner_pid = getpid();
	struct worker *worker;
	struct user user;
	pid_t pid;

	if (order->kind >= SERVER_KIND_COUNT || spawner->program_fds[order->kind] < 0)
		return;
	if (!is_self && (geteuid() != 0 || !user_has_runtime_folder(order->uid) ||
			 !user_find(order->uid, &user)))
		return;
	worker = worker_replace(spawner, order->uid);
	pid = worker ? fork() : -1;
	if (pid == 0) {
		worker_exec(spawner, order->kind, is_self ? NULL : &user, socket_fd, spawner_pid);
		_exit(EXIT_FAILURE);
	}
	if (pid > 0)
		*worker = (struct worker){ order->uid, pid };
}

static void orders_serve(struct spawner *spawner)
{
	struct packet_extras extras;
	struct spawn_order order;
	int error;

	spawner_disown_workers();
	while ((error = packet_receive(HELPER_FD, &order, sizeof(order), &extras)) != -EPIPE) {
		if (error) {
			poll(&(struct pollfd){ HELPER_FD, POLLIN }, 1, -1);
		} else if (extras.fd >= 0) {
			order_serve(spawner, &order, extras.fd);
			close(extras.fd);
		}
	}
}

/* It leaves by _exit(), since LeakSanitizer's exit handler fails once capabilities are dropped. */
int main(int argc, char **argv)
{
	static struct spawner spawner;

	if (argc != 2) {
		log_line("error: ", "only boomerd runs this; give it --device desktop");
		return EXIT_USAGE;
	}
	spawner.is_service = strcmp(argv[1], SPAWNER_AS_SELF) != 0;
	/* Now, since a user may be unable to reach the folder that they are in. */
	for (enum server_kind kind = 0; kind < SERVER_KIND_COUNT; kind++) {
		char path[PATH_MAX];

		program_locate(worker_names[kind], path);
		spawner.program_fds[kind] = open(path, O_PATH | O_CLOEXEC);
	}
	if (spawner_prepare(spawner.is_service) < 0)
		_exit(EXIT_FAILURE);
	spawner_keep(SPAWNER_NAME, NULL);
	orders_serve(&spawner);
	_exit(EXIT_SUCCESS);
}
