/*
 * A core without a thread, a clock that moves only when told to, and a card that keeps what it
 * plays. So a test of timing gives the same result on any machine.
 */
#ifndef TESTS_STAGE_H
#define TESTS_STAGE_H

#include "boomer/client.h"
#include "boomer/control.h"
#include "boomer/core.h"
#include "unit.h"

#define STAGE_RATE_HZ     48000U
#define STAGE_LEAD_NS     (16 * NS_PER_MS)
#define STAGE_FIFO_FRAMES 32U
#define STAGE_TAPE_FRAMES ((size_t)STAGE_RATE_HZ * 12)
#define STAGE_RING_FRAMES 16384U

struct stage_engine {
	bool is_open, is_running;
	int64_t start_ns;
	uint64_t count_frames;
	size_t tape_frames;
	int16_t ring[STAGE_RING_FRAMES][2];
	int16_t tape[STAGE_TAPE_FRAMES][2]; /* what it played, or what it is to record */
};

extern struct stage {
	struct core *core;
	struct device *device;
	int64_t now_ns;
	struct stage_engine play, record, ac3;
} stage;

int stage_setup(void **state);
int stage_setup_with(const struct control_desc *controls, unsigned control_count);
/* As the daemon runs without --latency. */
int stage_setup_adapting(void **state);
int stage_teardown(void **state);
#define stage_test(test) cmocka_unit_test_setup_teardown(test, stage_setup, stage_teardown)

/* Ticks now and as often as the core asks, and not at the very end. */
void stage_run(int64_t ns);
/* The frame of the tape that is leaving the speaker now. */
double stage_sounding_frame(void);
/* The first frame of the tape that is not silent. */
size_t stage_onset_frame(void);
/* One channel of the tape, with full scale at 1. Valid until the next call. */
const float *stage_played(unsigned channel, size_t first_frame, size_t frames);

/* A running stream with a buffer of two seconds, which starts at its first frame. */
struct stream *stage_stream(enum direction direction, struct pcm_format format);

#endif
