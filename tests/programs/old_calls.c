/*
 * The ways in which programs of any age map, find and use a node. Each check ends the program if it
 * fails. Usage: old_calls NODE CHECK...
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/soundcard.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

#include "need.h"

#define RING_BYTES 65536
#define BOTH       (PROT_READ | PROT_WRITE)

static const char *node;

static int node_open(int flags)
{
	const int fd = open(node, flags);

	NEED(fd >= 0);
	return fd;
}

static int ring_measure(int fd)
{
	audio_buf_info space;

	NEED(ioctl(fd, SNDCTL_DSP_GETOSPACE, &space) == 0);
	return space.fragstotal * space.fragsize;
}

static uint8_t *ring_map(int fd, size_t bytes, int protection)
{
	uint8_t *ring = mmap(NULL, bytes, protection, MAP_SHARED, fd, 0);

	NEED(ring != MAP_FAILED);
	return ring;
}

static void format_set(int fd)
{
	NEED(ask(fd, SNDCTL_DSP_SETFMT, AFMT_S16_LE) == AFMT_S16_LE);
	NEED(ask(fd, SNDCTL_DSP_CHANNELS, 2) == 2 && ask(fd, SNDCTL_DSP_SPEED, 48000) == 48000);
}

static void silence_follows_format(void)
{
	const int fd = node_open(O_RDWR);
	const uint8_t *ring;

	ask(fd, SNDCTL_DSP_SETFMT, AFMT_U8);
	NEED(ring_measure(fd) == RING_BYTES);
	ring = ring_map(fd, RING_BYTES, BOTH);
	NEED(ring[0] == 0x80 && ring[RING_BYTES - 1] == 0x80);
	format_set(fd);
	NEED(ring[0] == 0 && ring[RING_BYTES - 1] == 0 && ring_measure(fd) == RING_BYTES);
	close(fd);
}

static void second_mapping_is_same_ring(void)
{
	const int fd = node_open(O_RDWR | O_CLOEXEC);
	uint8_t *first = ring_map(fd, (size_t)ring_measure(fd), BOTH);
	uint8_t *place = mmap(NULL, 8192, BOTH, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	NEED(mmap(place, 4096, BOTH, MAP_SHARED | MAP_FIXED, fd, 0) == place);
	first[5] = 7;
	first[4096] = 9;
	NEED(place[5] == 7 && place[4096] == 0);
	format_set(fd);
	NEED(fcntl(fd, F_GETFD) == FD_CLOEXEC);
	close(fd);
}

static void what_cannot_be_mapped_is_refused(void)
{
	const int fd = node_open(O_RDWR);

	NEED(mmap(NULL, 4096, BOTH, MAP_SHARED, fd, 4096) == MAP_FAILED && errno == ENODEV);
	NEED(mmap(NULL, 1 << 23, BOTH, MAP_SHARED, fd, 0) == MAP_FAILED && errno == ENODEV);
	NEED(mmap(NULL, 4096, BOTH, MAP_PRIVATE, fd, 0) == MAP_FAILED && errno == ENODEV);
	format_set(fd);
	close(fd);
}

/* Without boomer-run. A device refuses it, and a file in a folder cannot. */
static void private_mapping_does_no_harm(void)
{
	const int fd = node_open(O_RDWR);
	volatile uint8_t *ring = mmap(NULL, RING_BYTES, BOTH, MAP_PRIVATE, fd, 0);

	NEED(ring == MAP_FAILED ? errno == ENODEV : ring[0]++ == 0 && ring[RING_BYTES - 1]++ == 0);
	close(fd);
}

static void *mapper_run(void *fd)
{
	return ring_map(*(int *)fd, RING_BYTES, BOTH);
}

static void other_thread_maps(void)
{
	int fd = node_open(O_RDWR);
	pthread_t thread;
	void *ring;

	NEED(ring_measure(fd) == RING_BYTES);
	NEED(pthread_create(&thread, NULL, mapper_run, &fd) == 0 &&
	     pthread_join(thread, &ring) == 0);
	format_set(fd);
	close(fd);
}

/* As a C library from before Linux 2.4 does it on i386. */
static void oldest_mmap_works(void)
{
	const int fd = node_open(O_RDWR);
	const long words[] = { 0, ring_measure(fd), BOTH, MAP_SHARED, fd, 0 };
	const long address = sizeof(long) == 4 ? syscall(SYS_mmap, words)
					       : syscall(SYS_mmap, 0L, words[1], words[2], words[3],
							 words[4], 0L);

	NEED(address != -1);
	format_set(fd);
	close(fd);
}

/* On `loop`. The input's mapping is private, as in OSS 4's own sample. */
static void duplex_hears_itself(void)
{
	const int fd = node_open(O_RDWR | O_NONBLOCK), bytes = 1 << 18;
	const uint32_t *heard;
	count_info at = { 0 };
	uint32_t *played;
	int first = 0;

	ask(fd, SNDCTL_DSP_SETFRAGMENT, 16 << 16 | 14);
	format_set(fd);
	heard = mmap(NULL, bytes, PROT_READ, MAP_PRIVATE, fd, 0);
	NEED(heard != MAP_FAILED);
	played = (void *)ring_map(fd, bytes, PROT_WRITE);
	for (uint32_t i = 0; i < 4096; i++)
		played[i] = i + 1;
	ask(fd, SNDCTL_DSP_SETTRIGGER, 0);
	ask(fd, SNDCTL_DSP_SETTRIGGER, PCM_ENABLE_INPUT | PCM_ENABLE_OUTPUT);
	while (at.bytes < 32768) {
		NEED(poll(&(struct pollfd){ fd, POLLIN }, 1, 60000) == 1);
		NEED(ioctl(fd, SNDCTL_DSP_GETIPTR, &at) == 0);
	}
	while (first < 4096 && heard[first] == 0)
		first++;
	NEED(memcmp(heard + first, played, 4096 * sizeof(*played)) == 0);
	close(fd);
}

static int buffer_fill(int fd)
{
	static const uint8_t silence[1024];
	int bytes = 0;

	ask(fd, SNDCTL_DSP_SETTRIGGER, 0);
	for (ssize_t taken; (taken = write(fd, silence, sizeof(silence))) > 0;)
		bytes += (int)taken;
	return bytes;
}

/* Prints what two writers are shown and can queue. The second measures too early. */
static void writers_print(void)
{
	for (int is_early = 0; is_early < 2; is_early++) {
		const int fd = node_open(O_RDWR | O_NONBLOCK);

		ask(fd, SNDCTL_DSP_GETCAPS, 0);
		if (is_early)
			ring_measure(fd);
		format_set(fd);
		if (!is_early)
			printf("shown %d, ", ring_measure(fd));
		printf("queued %d\n", buffer_fill(fd));
		close(fd);
	}
}

static void write_ends_mapping(void)
{
	const int fd = node_open(O_RDWR | O_NONBLOCK);

	munmap(ring_map(fd, (size_t)ring_measure(fd), BOTH), RING_BYTES);
	format_set(fd);
	NEED(buffer_fill(fd) == RING_BYTES);
	close(fd);
}

/* It stays until its input ends, with one ring that it has used and one that it has not. */
static void closed_rings_linger(void)
{
	for (int is_used = 0; is_used < 2; is_used++) {
		const int fd = node_open(O_RDWR);

		ring_map(fd, (size_t)ring_measure(fd), BOTH);
		if (is_used)
			ask(fd, SNDCTL_DSP_SETTRIGGER, PCM_ENABLE_OUTPUT);
		close(fd);
	}
	NEED(write(STDOUT_FILENO, "closed\n", 7) == 7 && getchar() == EOF);
}

static volatile sig_atomic_t ticks;

static void tick_count(int number)
{
	ticks++;
}

static void timer_start(int flags)
{
	const struct sigaction action = { .sa_handler = tick_count, .sa_flags = flags };
	const struct itimerval period = { { 0, 1000 }, { 0, 1000 } };

	NEED(sigaction(SIGALRM, &action, NULL) == 0 && setitimer(ITIMER_REAL, &period, NULL) == 0);
}

static void *ticked_calls_run(void *unused)
{
	const int last_tick = ticks + 50;
	struct stat facts;

	for (int first_fd = -1; ticks < last_tick;) {
		const int fd = node_open(O_RDWR | O_NONBLOCK);
		uint8_t *ring = ring_map(fd, (size_t)ring_measure(fd), BOTH);

		first_fd = first_fd < 0 ? fd : first_fd;
		NEED(fd == first_fd && ring[0] == 0x80);
		for (int i = 0; i < 20; i++)
			NEED(stat("/", &facts) == 0 && close(open("/", O_RDONLY)) == 0);
		format_set(fd);
		NEED(ring[0] == 0 && munmap(ring, RING_BYTES) == 0 && close(fd) == 0);
	}
	return NULL;
}

/* Doom mixes in such a handler. */
static void restarting_timer_fails_no_call(void)
{
	timer_start(SA_RESTART);
	ticked_calls_run(NULL);
}

static void *ticked_thread_run(void *alarms)
{
	pthread_sigmask(SIG_UNBLOCK, alarms, NULL);
	return ticked_calls_run(NULL);
}

/* It must still end the calls that really wait. It needs a FIFO named `fifo`. */
static void interrupting_timer_fails_only_waits(void)
{
	pthread_t thread;
	sigset_t alarms;
	int ends[2];
	char byte;

	timer_start(0);
	ticked_calls_run(NULL);
	NEED(open("fifo", O_RDONLY) < 0 && errno == EINTR);
	NEED(pipe(ends) == 0 && read(ends[0], &byte, 1) < 0 && errno == EINTR);
	sigemptyset(&alarms);
	sigaddset(&alarms, SIGALRM);
	pthread_sigmask(SIG_BLOCK, &alarms, NULL);
	NEED(pthread_create(&thread, NULL, ticked_thread_run, &alarms) == 0 &&
	     pthread_join(thread, NULL) == 0);
}

/* The raw calls, since the C library of today uses only one of each kind. */
static void node_is_character_device(void)
{
	const int fd = (int)syscall(SYS_open, node, O_WRONLY), folder = open("/dev", O_PATH);
	const size_t mode_at = sizeof(long) == 4 ? 8 : offsetof(struct stat, st_mode);
	uint16_t raw[128];
	struct statx extended;
	struct stat facts;

	NEED(fd >= 0 && fstat(fd, &facts) == 0 && S_ISCHR(facts.st_mode) && facts.st_size == 0);
	NEED(syscall(SYS_fstat, fd, raw) == 0 && S_ISCHR(raw[mode_at / 2]));
	NEED(syscall(SYS_stat, node, raw) == 0 && S_ISCHR(raw[mode_at / 2]));
	NEED(syscall(SYS_lstat, node, raw) == 0 && S_ISCHR(raw[mode_at / 2]));
#ifdef SYS_fstat64
	NEED(syscall(SYS_fstat64, fd, raw) == 0 && S_ISCHR(raw[8]) && raw[16] == (14 << 8 | 3));
	NEED(syscall(SYS_stat64, node, raw) == 0 && S_ISCHR(raw[8]) && raw[26] == 4096);
#endif
	NEED(statx(folder, "./sound/../mixer", 0, STATX_TYPE, &extended) == 0);
	NEED(S_ISCHR(extended.stx_mode) && access("//dev/sound/0ctl", R_OK | W_OK) == 0);
	NEED(open("/dev/dsp9", O_WRONLY | O_CREAT, 0600) < 0 && errno == ENOENT);
	NEED(fcntl(fd, F_GETFD) == 0 && fcntl(node_open(O_WRONLY | O_CLOEXEC), F_GETFD) != 0);
	NEED(open(node, O_PATH | O_DIRECTORY) < 0 && errno == ENOTDIR);
	NEED(fstat(node_open(O_PATH), &facts) == 0 && S_ISCHR(facts.st_mode));
	NEED(fstat(folder, &facts) == 0 && S_ISDIR(facts.st_mode));
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} checks[] = {
		{ "silence", silence_follows_format },
		{ "second", second_mapping_is_same_ring },
		{ "refused", what_cannot_be_mapped_is_refused },
		{ "private", private_mapping_does_no_harm },
		{ "thread", other_thread_maps },
		{ "oldest", oldest_mmap_works },
		{ "duplex", duplex_hears_itself },
		{ "writers", writers_print },
		{ "write", write_ends_mapping },
		{ "linger", closed_rings_linger },
		{ "restarting", restarting_timer_fails_no_call },
		{ "interrupting", interrupting_timer_fails_only_waits },
		{ "device", node_is_character_device },
	};

	NEED(argc > 2);
	node = argv[1];
	for (int word = 2; word < argc; word++) {
		size_t i = 0;

		while (strcmp(checks[i].name, argv[word]) != 0)
			NEED(++i < sizeof(checks) / sizeof(*checks));
		checks[i].run();
	}
	return 0;
}
