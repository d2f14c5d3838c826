/*
 * The sound by which tools/bench follows a program to a sink. Any thread.
 *
 * The left channel is constant, so silence there is a gap. The right one climbs in steps, and its
 * ratio to the left is the step's number. So neither a rate converter nor a volume hides a step,
 * and one that is lost is not mistaken for the next.
 */
#ifndef BENCH_STAIRS_H
#define BENCH_STAIRS_H

#include <stdio.h>

#include "util/util.h"

#define STAIRS_RATE_HZ      44100U
#define STAIRS_FRAME_BYTES  4U
#define STAIRS_LEFT_LEVEL   16384
#define STAIRS_STEP_LEVEL   128
#define STAIRS_STEPS        160U
#define STAIRS_PIECE_FRAMES 128U
/* An odd number of pieces, so that the steps fall on every part of a buffer and of a cycle. */
#define STAIRS_STEP_FRAMES (11 * STAIRS_PIECE_FRAMES)
/* The last step lasts until it has left any buffer. */
#define STAIRS_FRAMES (STAIRS_STEPS * STAIRS_STEP_FRAMES + STAIRS_RATE_HZ / 4)

/* What a player knows of a step's first frame, on the monotonic clock. */
struct step_sent {
	int64_t written_ns;
	int64_t promised_ns; /* when it will be heard, by the delay that the player is told */
};

static inline void stairs_fill(int16_t *samples, unsigned first_frame, size_t frames)
{
	for (size_t i = 0; i < frames; i++) {
		const unsigned step = (first_frame + (unsigned)i) / STAIRS_STEP_FRAMES;

		samples[2 * i] = STAIRS_LEFT_LEVEL;
		samples[2 * i + 1] = (int16_t)(MIN(step, STAIRS_STEPS - 1) * STAIRS_STEP_LEVEL);
	}
}

/* A line for each step: its place in the sound, and then those two times, all in ns. */
static inline void stairs_print(const struct step_sent steps[STAIRS_STEPS])
{
	for (unsigned i = 0, frame = 0; i < STAIRS_STEPS; i++, frame += STAIRS_STEP_FRAMES)
		printf("%lld %lld %lld\n", (long long)frames_to_ns(frame, STAIRS_RATE_HZ),
		       (long long)steps[i].written_ns, (long long)steps[i].promised_ns);
}

#endif
