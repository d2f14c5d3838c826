/*
 * Keeps the guest's counted clock all but still while the host serves a file. It runs in the guest,
 * as its only process of idle priority.
 *
 * When the guest halts, QEMU moves the counted clock straight on to the next timer. A guest that
 * waits for a 9p reply has halted too, so each millisecond of the host's could cost it seconds. So
 * while a request is out, this program keeps the processor from halting. It spins on an
 * arctangent, which takes QEMU long to emulate and counts as one instruction. PAUSE would do too,
 * but it takes the lock that QEMU needs to deliver the reply.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/perf_event.h>
#include <poll.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define NAP_NS         50000
#define SPINS_PER_LOOK 500
/* A process that is killed in a request never sees its reply, so the wait has an end. */
#define LOOKS_MAX 10000
/* A reply that comes after that wakes nobody, so the counts are compared again this often. */
#define RECOUNT_MS 100

struct counts {
	uint64_t event_count, requests, replies;
};

static void die(const char *what)
{
	fprintf(stderr, "clockhold: %s: %s\n", what, strerror(errno));
	exit(1);
}

static int tracepoint_open(const char *name, struct perf_event_attr attributes, int group_fd)
{
	char path[128], id[16] = "";
	int fd;

	snprintf(path, sizeof(path), "/tracing/events/9p/%s/id", name);
	fd = open(path, O_RDONLY);
	if (fd < 0 || read(fd, id, sizeof(id) - 1) <= 0)
		die(path);
	close(fd);
	attributes.size = sizeof(attributes);
	attributes.type = PERF_TYPE_TRACEPOINT;
	attributes.config = strtoull(id, NULL, 10);
	fd = (int)syscall(SYS_perf_event_open, &attributes, -1, 0, group_fd, 0);
	if (fd < 0)
		die(name);
	return fd;
}

static struct counts counts_read(int fd)
{
	struct counts counts;

	if (read(fd, &counts, sizeof(counts)) != sizeof(counts))
		die("cannot count requests");
	return counts;
}

/* The fourth field counts the tasks that could run, and this is one. */
static bool processor_is_wanted(int loadavg_fd)
{
	char text[64] = "";

	return pread(loadavg_fd, text, sizeof(text) - 1, 0) > 0 && !strstr(text, " 1/");
}

static void spin(void)
{
	for (unsigned i = 0; i < SPINS_PER_LOOK; i++)
		__asm__ volatile("fldl2e; fldpi; fpatan; fstp %%st(0)" ::: "st", "st(1)");
}

/* Returns how many requests have been given up for lost, with the earlier ones. */
static uint64_t replies_await(int fd, int loadavg_fd, uint64_t lost)
{
	struct counts now = counts_read(fd);

	for (unsigned looks = 0; now.requests != now.replies + lost; looks++) {
		const struct counts before = now;

		if (looks == LOOKS_MAX || now.requests < now.replies + lost)
			return now.requests - now.replies;
		/*
		 * Sleep, since after sched_yield() Linux 6.6 and later may run this task again for
		 * milliseconds while others wait.
		 */
		if (processor_is_wanted(loadavg_fd))
			nanosleep(&(struct timespec){ 0, NAP_NS }, NULL);
		else
			spin();
		now = counts_read(fd);
		if (now.requests != before.requests)
			looks = 0;
	}
	return lost;
}

int main(void)
{
	const struct perf_event_attr waking = { .sample_period = 1,
						.wakeup_events = 1,
						.read_format = PERF_FORMAT_GROUP };
	const int fd = tracepoint_open("9p_client_req", waking, -1);
	const int loadavg_fd = open("/proc/loadavg", O_RDONLY);

	if (loadavg_fd < 0)
		die("/proc/loadavg");
	tracepoint_open("9p_client_res", (struct perf_event_attr){ 0 }, fd);
	if (daemon(0, 1) < 0 || sched_setscheduler(0, SCHED_IDLE, &(struct sched_param){ 0 }) < 0)
		die("cannot go into the background");
	/* poll() needs a ring. One that is mapped for reading alone never fills up. */
	if (mmap(NULL, 2 * (size_t)getpagesize(), PROT_READ, MAP_SHARED, fd, 0) == MAP_FAILED)
		die("cannot map the ring");
	for (uint64_t lost = 0;; lost = replies_await(fd, loadavg_fd, lost))
		poll(&(struct pollfd){ fd, POLLIN }, 1, lost ? RECOUNT_MS : -1);
}
