/*
 * Plays 16-bit stereo from a file with Quake's calls: it measures and maps the ring at the default
 * format, sets the format afterwards, and counts a pointer that steps back as a wrap. It knows
 * nothing of Boomer. Usage: mapped_player NODE RATE FILE
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/soundcard.h>
#include <unistd.h>

#include "need.h"

#define FRAMES_MAX  (1 << 20)
#define TAIL_FRAMES 4096U

static uint32_t sound[FRAMES_MAX];

static void ring_play(int fd, uint32_t *ring, size_t ring_frames, size_t sound_frames)
{
	size_t painted = 0, wraps = 0, heard = 0;
	count_info at = { 0 };

	for (int is_started = 0; heard < sound_frames + TAIL_FRAMES; is_started = 1) {
		const int old_pointer = at.ptr;

		for (; painted < heard + ring_frames; painted++)
			ring[painted & (ring_frames - 1)] =
				painted < sound_frames ? sound[painted] : 0;
		if (!is_started) {
			ask(fd, SNDCTL_DSP_SETTRIGGER, 0);
			ask(fd, SNDCTL_DSP_SETTRIGGER, PCM_ENABLE_OUTPUT);
		}
		usleep(14000); /* a frame of the game */
		NEED(ioctl(fd, SNDCTL_DSP_GETOPTR, &at) == 0);
		wraps += at.ptr < old_pointer;
		heard = wraps * ring_frames + (size_t)at.ptr / sizeof(*ring);
	}
}

int main(int argc, char **argv)
{
	FILE *file = argc == 4 ? fopen(argv[3], "rb") : NULL;
	const size_t frames = file ? fread(sound, sizeof(*sound), FRAMES_MAX, file) : 0;
	const int fd = file ? open(argv[1], O_RDWR) : -1;
	const int rate_hz = file ? (int)strtol(argv[2], NULL, 10) : 0;
	audio_buf_info space;
	size_t ring_bytes;
	uint32_t *ring;

	NEED(file && fclose(file) == 0);
	NEED(fd >= 0 && ioctl(fd, SNDCTL_DSP_RESET, 0) == 0);
	NEED(ask(fd, SNDCTL_DSP_GETCAPS, 0) & DSP_CAP_TRIGGER);
	NEED(ask(fd, SNDCTL_DSP_GETCAPS, 0) & DSP_CAP_MMAP);
	NEED(ioctl(fd, SNDCTL_DSP_GETOSPACE, &space) == 0);
	NEED(ask(fd, SNDCTL_DSP_GETFMTS, 0) & AFMT_S16_LE);
	ask(fd, SNDCTL_DSP_SPEED, rate_hz);
	ring_bytes = (size_t)space.fragstotal * (size_t)space.fragsize;
	ring = mmap(NULL, ring_bytes, PROT_WRITE, MAP_FILE | MAP_SHARED, fd, 0);
	NEED(ring != MAP_FAILED && (ring_bytes & (ring_bytes - 1)) == 0);
	NEED(ask(fd, SNDCTL_DSP_STEREO, 1) == 1 && ask(fd, SNDCTL_DSP_SPEED, rate_hz) == rate_hz);
	NEED(ask(fd, SNDCTL_DSP_SETFMT, AFMT_S16_LE) == AFMT_S16_LE);
	printf("%zu-bit, with a ring of %zu bytes\n", 8 * sizeof(void *), ring_bytes);
	ring_play(fd, ring, ring_bytes / sizeof(*ring), frames);
	return close(fd) != 0;
}
