/* The thread that watches for cards. watch.h has the contract. */
#include "watch.h"

#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/socket.h>
#include <unistd.h>

#include "hw/server/packet.h"
#include "util/log.h"

/* A card's nodes come one by one, and udev then changes each. */
#define QUIET_MS 100
/* Memory is locked, so the usual 8 MiB would count against the limit. */
#define STACK_BYTES ((size_t)512 << 10)

/* The folder itself comes and goes with ALSA. To add a watch again changes nothing. */
static bool folders_watch(const struct card_watch *watch)
{
	if (inotify_add_watch(watch->inotify_fd, "/dev", IN_CREATE | IN_MOVED_TO) < 0)
		return false;
	return inotify_add_watch(watch->inotify_fd, ALSA_NODE_FOLDER,
				 IN_CREATE | IN_DELETE | IN_MOVE | IN_ATTRIB) >= 0 ||
	       errno == ENOENT;
}

static int watch_failure(void)
{
	return log_failure(errno, "cannot watch " ALSA_NODE_FOLDER " for cards: %m; raise the "
				  "limits in /proc/sys/fs/inotify, and restart boomerd");
}

static void *thread_run(void *argument)
{
	const struct card_watch *watch = argument;
	char changes[sizeof(struct inotify_event) + NAME_MAX + 1];
	struct card_list list;
	bool has_changed = false;

	for (;;) {
		struct pollfd fds[] = { { watch->thread_fd, POLLIN },
					{ watch->inotify_fd, POLLIN } };
		const int count = poll(fds, ARRAY_SIZE(fds), has_changed ? QUIET_MS : -1);

		if (fds[0].revents)
			return NULL;
		while (read(watch->inotify_fd, changes, sizeof(changes)) > 0)
			has_changed = true;
		if (count != 0)
			continue;
		has_changed = false;
		if (!folders_watch(watch))
			watch_failure();
		if (card_list_read(&list) == 0)
			send(watch->thread_fd, &list, sizeof(list), MSG_NOSIGNAL);
	}
}

/* It must not inherit the event thread's real-time priority. */
static int thread_start(struct card_watch *watch)
{
	pthread_attr_t attributes;
	sigset_t every_signal;
	int error;

	sigfillset(&every_signal);
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	pthread_attr_setsigmask_np(&attributes, &every_signal);
	pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
	pthread_attr_setschedpolicy(&attributes, SCHED_OTHER);
	pthread_attr_setschedparam(&attributes, &(struct sched_param){ 0 });
	error = pthread_create(&watch->thread, &attributes, thread_run, watch);
	pthread_attr_destroy(&attributes);
	if (error)
		return log_failure(error, "cannot start a thread: %s; raise the limit on processes",
				   strerror(error));
	watch->is_started = true;
	pthread_setname_np(watch->thread, "boomer-cards");
	return 0;
}

int card_watch_start(struct card_watch *watch, struct card_list *list)
{
	int fds[2], error;

	*watch = (struct card_watch){ -1, -1, inotify_init1(IN_NONBLOCK | IN_CLOEXEC) };
	if (watch->inotify_fd < 0 || !folders_watch(watch))
		return watch_failure();
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, fds) < 0)
		return log_failure(errno, "cannot make a socket pair: %m");
	watch->fd = fds[0];
	watch->thread_fd = fds[1];
	error = card_list_read(list);
	return error ? error : thread_start(watch);
}

bool card_watch_take(const struct card_watch *watch, struct card_list *list)
{
	return packet_receive(watch->fd, list, sizeof(*list), NULL) == 0;
}

/* Closing this end wakes the thread, also from a send. */
void card_watch_stop(struct card_watch *watch)
{
	if (watch->fd >= 0)
		close(watch->fd);
	if (watch->is_started)
		pthread_join(watch->thread, NULL);
	if (watch->thread_fd >= 0)
		close(watch->thread_fd);
	if (watch->inotify_fd >= 0)
		close(watch->inotify_fd);
}
