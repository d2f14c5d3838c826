/*
 * OSS programs for tools/bench to measure boomerd with.
 *
 *   play NODE COUNT PIECE_MS BUFFER_MS RATE...
 *	COUNT threads write 16-bit stereo, taking the rates in turn. It prints a line once all have
 *	begun, and for each line of input the underruns and refusals so far. It ends with its input.
 *   echo NODE FRAGMENT_BYTES
 *	Copies clicks round a loop device, and prints each trip in ns.
 *   way NODE
 *	Writes clicks to an empty stream, and prints the ns from each write until it sounds.
 *   stairs NODE
 *	Writes the sound of stairs.h into 4 fragments of 512 bytes, and prints each step's times.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/soundcard.h>
#include <unistd.h>

#include "stairs.h"
#include "util/util.h"

#define FRAME_BYTES    4U
#define PIECE_MAX      8192U
#define PLAYERS_MAX    4096U
#define STACK_BYTES    ((size_t)128 << 10)
#define LOOP_RATE_HZ   48000U
#define CLICKS         100
#define CLICK_LEVEL    20000
#define FRAGMENT_SHIFT 8U /* small, so that a buffer can have nearly any length */

struct player {
	size_t piece_bytes;
	int fd;
	unsigned underruns;
};

static int16_t hum[PIECE_MAX * 2];
static _Atomic unsigned answers, refusals; /* to the players' first writes */

static void setting_make(int fd, unsigned long number, unsigned value)
{
	if (ioctl(fd, number, &value) < 0)
		err(1, "ioctl");
}

static int dsp_open(const char *node, int flags, unsigned rate_hz, unsigned fragments)
{
	const int fd = open(node, flags);

	if (fd < 0 && errno == EBUSY)
		return -1;
	if (fd < 0)
		err(1, "%s", node);
	setting_make(fd, SNDCTL_DSP_SETFRAGMENT, fragments);
	setting_make(fd, SNDCTL_DSP_SETFMT, AFMT_S16_NE);
	setting_make(fd, SNDCTL_DSP_CHANNELS, 2);
	setting_make(fd, SNDCTL_DSP_SPEED, rate_hz);
	return fd;
}

static void all_write(int fd, const void *data, size_t bytes)
{
	if (write(fd, data, bytes) != (ssize_t)bytes)
		err(1, "write");
}

static void *player_run(void *argument)
{
	const struct player *player = argument;
	const ssize_t bytes = (ssize_t)player->piece_bytes;
	const bool is_admitted = player->fd >= 0 && write(player->fd, hum, (size_t)bytes) == bytes;

	if (!is_admitted && player->fd >= 0 && errno != EBUSY)
		err(1, "write");
	refusals += !is_admitted;
	answers++;
	if (!is_admitted)
		return NULL;
	for (;;)
		all_write(player->fd, hum, (size_t)bytes);
}

static unsigned number(const char *text)
{
	return (unsigned)strtoul(text, NULL, 10);
}

static void players_run(const char *node, unsigned count, double piece_ms, unsigned buffer_ms,
			char **rates, unsigned rate_count)
{
	static struct player players[PLAYERS_MAX];
	pthread_attr_t attributes;
	pthread_t thread;
	char line[8];

	for (size_t i = 0; i < ARRAY_SIZE(hum); i++)
		hum[i] = (int16_t)(30000 * sin((double)i / 50) / count);
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	for (unsigned i = 0; i < count && i < PLAYERS_MAX; i++) {
		const unsigned rate_hz = number(rates[i % rate_count]);
		const unsigned fragments =
			rate_hz * buffer_ms / 1000 * FRAME_BYTES >> FRAGMENT_SHIFT;

		players[i].fd = dsp_open(node, O_WRONLY, rate_hz,
					 fragments ? fragments << 16 | FRAGMENT_SHIFT : 0);
		players[i].piece_bytes =
			(size_t)MIN(rate_hz * piece_ms / 1000, PIECE_MAX) * FRAME_BYTES;
		if (pthread_create(&thread, &attributes, player_run, &players[i]))
			errx(1, "cannot start a thread");
	}
	while (answers < MIN(count, PLAYERS_MAX))
		sleep_ns(10 * NS_PER_MS);
	puts("playing");
	while (fflush(stdout) == 0 && fgets(line, sizeof(line), stdin)) {
		unsigned underruns = 0;

		for (unsigned i = 0; i < count && i < PLAYERS_MAX; i++) {
			audio_errinfo errors = { 0 };

			if (players[i].fd >= 0 &&
			    ioctl(players[i].fd, SNDCTL_DSP_GETERROR, &errors) < 0)
				err(1, "ioctl");
			underruns += players[i].underruns += (unsigned)errors.play_underruns;
		}
		printf("%u %u\n", underruns, refusals);
	}
}

/* Reads one piece. Returns true if the click is in it. */
static bool piece_has_click(int fd, size_t bytes)
{
	int16_t piece[PIECE_MAX];

	if (read(fd, piece, bytes) != (ssize_t)bytes)
		err(1, "read");
	for (size_t i = 0; i < bytes / sizeof(*piece); i++)
		if (piece[i] > CLICK_LEVEL / 2)
			return true;
	return false;
}

/* As an effects program runs: it keeps a buffer of two fragments full, and reads all that comes. */
static void echo_run(const char *node, unsigned fragment_bytes)
{
	const unsigned shift = (unsigned)__builtin_ctz(fragment_bytes);
	const int out = dsp_open(node, O_WRONLY, LOOP_RATE_HZ, 2 << 16 | shift);
	const int in = dsp_open(node, O_RDONLY, LOOP_RATE_HZ, shift);
	static const int16_t silence[PIECE_MAX], click[PIECE_MAX] = { CLICK_LEVEL };
	int64_t sent_ns = 0;

	for (int trips = 0; trips < CLICKS;) {
		audio_buf_info space;

		if (sent_ns == 0) {
			sent_ns = monotonic_ns();
			all_write(out, click, fragment_bytes);
		} else {
			all_write(out, silence, fragment_bytes);
		}
		if (ioctl(in, SNDCTL_DSP_GETISPACE, &space) < 0)
			err(1, "ioctl");
		for (int i = 0; i < MAX(space.fragments, trips == 0); i++) {
			if (piece_has_click(in, fragment_bytes)) {
				printf("%lld\n", (long long)(monotonic_ns() - sent_ns));
				sent_ns = 0;
				trips++;
			}
		}
	}
}

/* The time includes the way back, which asking for the position keeps to a fraction of a ms. */
static void way_run(const char *node)
{
	const int out = dsp_open(node, O_WRONLY, LOOP_RATE_HZ, 0);
	const int in = dsp_open(node, O_RDONLY, LOOP_RATE_HZ, 0);
	static const int16_t click[PIECE_MAX] = { CLICK_LEVEL };
	audio_buf_info space;

	if (ioctl(out, SNDCTL_DSP_GETOSPACE, &space) < 0)
		err(1, "ioctl");
	piece_has_click(in, FRAME_BYTES);
	for (int trips = 0; trips < CLICKS; trips++) {
		const int64_t sent_ns = monotonic_ns();
		audio_buf_info input;

		all_write(out, click, (size_t)space.fragsize);
		do {
			if (ioctl(in, SNDCTL_DSP_GETISPACE, &input) < 0)
				err(1, "ioctl");
		} while (!piece_has_click(in, CLAMP((size_t)input.bytes, FRAME_BYTES, PIECE_MAX)));
		printf("%lld\n", (long long)(monotonic_ns() - sent_ns));
		/* Until the fragment is over, and then to another moment of the tick each time. */
		sleep_ns(frames_to_ns(space.fragsize / FRAME_BYTES, LOOP_RATE_HZ) +
			 NS_PER_US * 97 * trips);
	}
}

/* Called as the write of a step's first piece returns. GETODELAY counts to that piece's end. */
static struct step_sent step_note(int fd)
{
	const int64_t written_ns = monotonic_ns();
	int64_t asked_ns, ahead_frames;
	int delay_bytes;

	if (ioctl(fd, SNDCTL_DSP_GETODELAY, &delay_bytes) < 0)
		err(1, "ioctl");
	asked_ns = (written_ns + monotonic_ns()) / 2;
	ahead_frames = (int64_t)delay_bytes / STAIRS_FRAME_BYTES - STAIRS_PIECE_FRAMES;
	return (struct step_sent){ written_ns,
				   asked_ns + ahead_frames * NS_PER_S / STAIRS_RATE_HZ };
}

static void stairs_run(const char *node)
{
	static struct step_sent steps[STAIRS_STEPS];
	int16_t piece[STAIRS_PIECE_FRAMES * 2];
	const int fd = dsp_open(node, O_WRONLY, STAIRS_RATE_HZ,
				4 << 16 | (unsigned)__builtin_ctz(sizeof(piece)));

	for (unsigned frame = 0; frame < STAIRS_FRAMES; frame += STAIRS_PIECE_FRAMES) {
		stairs_fill(piece, frame, STAIRS_PIECE_FRAMES);
		all_write(fd, piece, sizeof(piece));
		if (frame % STAIRS_STEP_FRAMES == 0 && frame / STAIRS_STEP_FRAMES < STAIRS_STEPS)
			steps[frame / STAIRS_STEP_FRAMES] = step_note(fd);
	}
	close(fd);
	stairs_print(steps);
}

int main(int argc, char **argv)
{
	if (argc > 6 && strcmp(argv[1], "play") == 0)
		players_run(argv[2], number(argv[3]), strtod(argv[4], NULL), number(argv[5]),
			    argv + 6, (unsigned)argc - 6);
	else if (argc == 4 && strcmp(argv[1], "echo") == 0)
		echo_run(argv[2], number(argv[3]));
	else if (argc == 3 && strcmp(argv[1], "way") == 0)
		way_run(argv[2]);
	else if (argc == 3 && strcmp(argv[1], "stairs") == 0)
		stairs_run(argv[2]);
	else
		errx(2, "run tools/bench, which drives this program");
	return 0;
}
