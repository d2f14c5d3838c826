/* Checks the daemon's orders and carries them out. A malformed one ends the keeper, which thaws. */
#include "sleep_keeper.h"

#include <fcntl.h>
#include <string.h>
#include <sys/capability.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <systemd/sd-bus.h>
#include <unistd.h>

#include "cgroup.h"
#include "inhibit.h"
#include "util/log.h"
#include "util/proc.h"

/* logind has just refused the daemon, so it is running. */
#define LOCK_TIMEOUT_US 2000000U

/* Returns false while the process is still on its way to being frozen. */
static bool thread_freeze(pid_t thread_id)
{
	const pid_t pid = thread_id > 0 ? process_of_thread(thread_id) : 0;
	int result;

	/* These three must run for the sleep to begin, and for the thaw to come. */
	if (pid <= 1 || pid == getpid() || pid == getppid())
		return true;
	result = cgroup_freeze(pid);
	if (result < 0 && result != -ESRCH)
		log_warning("cannot freeze process %d: %s; if the machine does not sleep, end that "
			    "program first",
			    pid, strerror(-result));
	return result != 0;
}

static void threads_freeze(int line_fd, const pid_t *thread_ids, size_t count)
{
	uint8_t are_frozen = 1;

	for (size_t i = 0; i < count; i++)
		are_frozen &= thread_freeze(thread_ids[i]);
	/* A daemon that reads no answers must not keep the keeper from its next order. */
	send(line_fd, &are_frozen, 1, MSG_NOSIGNAL | MSG_DONTWAIT);
}

/* Returns the lock's descriptor, or -1. */
static int lock_take(void)
{
	sd_bus_message *reply = NULL;
	sd_bus *bus = NULL;
	int fd = -1, result = sd_bus_open_system(&bus);

	if (result >= 0)
		result = sd_bus_set_method_call_timeout(bus, LOCK_TIMEOUT_US);
	if (result >= 0)
		result =
			sd_bus_call_method(bus, LOGIND, "Inhibit", NULL, &reply, INHIBIT_ARGUMENTS);
	if (result >= 0)
		result = sd_bus_message_read(reply, "h", &fd);
	if (result < 0)
		log_warning(
			"logind will not delay a sleep for boomerd: %s; if the machine does not "
			"sleep, end the programs that play or record first",
			strerror(-result));
	fd = result > 0 ? fcntl(fd, F_DUPFD_CLOEXEC, 0) : -1;
	sd_bus_message_unref(reply);
	sd_bus_close_unref(bus);
	return fd;
}

/* The cgroups ask only for their owners' uids. */
static void capabilities_drop(void)
{
	cap_t kept = cap_from_text("cap_setuid=ep");

	if (cap_set_proc(kept) < 0) {
		cap_clear(kept);
		cap_set_proc(kept);
	}
	cap_free(kept);
}

static void orders_serve(int line_fd)
{
	const size_t verb_bytes = offsetof(struct sleep_order, thread_ids);
	static struct sleep_order order;
	int lock_fd = -1;
	ssize_t bytes;

	capabilities_drop();
	log_limit_rate();
	/* Whoever lists the cgroups must be able to look into the frozen ones too. */
	umask(022);
	/* What keeper_finish() sends is shorter than any order. */
	while ((bytes = TEMP_FAILURE_RETRY(recv(line_fd, &order, sizeof(order), 0))) >=
	       (ssize_t)verb_bytes) {
		switch (order.verb) {
		case SLEEP_FREEZE:
			threads_freeze(line_fd, order.thread_ids,
				       ((size_t)bytes - verb_bytes) / sizeof(pid_t));
			break;
		case SLEEP_THAW:
			cgroups_thaw();
			break;
		case SLEEP_LOCK:
			if (lock_fd < 0)
				lock_fd = lock_take();
			break;
		case SLEEP_UNLOCK:
			if (lock_fd >= 0)
				close(lock_fd);
			lock_fd = -1;
			break;
		default:
			return;
		}
	}
}

/* The daemon runs this itself if the keeper was killed, and may have given up root by then. */
static void programs_thaw(const void *context)
{
	if (geteuid() == 0)
		cgroups_thaw();
}

int sleep_keeper_start(struct keeper *keeper)
{
	const int error = geteuid() == 0 ? cgroups_check() : -EPERM;

	if (!error) {
		cgroups_thaw();
		return keeper_start_serving(keeper, orders_serve, programs_thaw);
	}
	/* Without systemd there is no logind to announce a sleep, and nothing is lost. */
	if (access("/run/systemd/system", F_OK) == 0)
		log_warning("cannot use cgroup v2: %s; the machine will not sleep while a program "
			    "plays or records, unless boomerd starts as root and may write to "
			    "/sys/fs/cgroup",
			    strerror(-error));
	return 0;
}
