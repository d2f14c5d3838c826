/* A mapped ring on the stage, paced as games pace it: every frame must be heard once. */
#include <poll.h>
#include <sys/boomer.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <unistd.h>

#include "calls.h"

#define PLAYED_FRAMES ((size_t)48000)

static uint8_t *ring_map(struct node dsp, size_t bytes)
{
	struct boomer_map map = { .direction = BOOMER_PLAY, .bytes = (uint32_t)bytes };
	struct request request = { .uid = geteuid(), .data = &map };
	struct stat own;

	assert_int_equal(stat("/proc/self/ns/ipc", &own), 0);
	map.ipc_namespace = own.st_ino;
	assert_int_equal(dsp.ops->ioctl_find(BOOMER_MAP)->handle(dsp.file, &request), 0);
	return shmat(map.segment, NULL, 0);
}

static int16_t sample_at(size_t frame)
{
	return (int16_t)(frame % 30000 + 1);
}

/* Stereo, with the 16 bits at the top of each sample. */
static void ring_paint(uint8_t *ring, size_t ring_bytes, size_t sample_bytes, size_t first,
		       size_t end)
{
	for (size_t at = first; at < end; at++) {
		const uint32_t word = (uint32_t)sample_at(at / sample_bytes / 2) << 16;

		ring[at % ring_bytes] =
			(uint8_t)(word >> 8 * (4 - sample_bytes + at % sample_bytes));
	}
}

static void assert_all_was_heard(struct node dsp, const uint8_t *ring)
{
	size_t onset;

	dsp.ops->close(dsp.file);
	assert_int_equal(shmdt(ring), 0);
	stage_run(100 * NS_PER_MS);
	onset = stage_onset_frame();
	for (size_t frame = 0; frame < PLAYED_FRAMES; frame++)
		assert_int_equal(stage.play.tape[onset + frame][1], sample_at(frame));
}

/* Packed frames straddle the end of a ring that is a power of two. */
static void a_game_that_paints_little_ahead_of_the_pointer_is_heard_whole(void **state)
{
	const size_t ring_bytes = 8192, frame_bytes = 6, ahead_bytes = frame_bytes * 48 * 20;
	const struct node dsp = dsp_open(O_RDWR, 48000, 8 << 16 | 10);
	uint8_t *ring = ring_map(dsp, ring_bytes);
	count_info at = { 0 };

	ioctl_int(dsp, SNDCTL_DSP_SETFMT, AFMT_S24_PACKED);
	ioctl_int(dsp, SNDCTL_DSP_SETTRIGGER, PCM_ENABLE_OUTPUT);
	for (size_t painted = 0; (size_t)at.bytes < PLAYED_FRAMES * frame_bytes;) {
		ring_paint(ring, ring_bytes, frame_bytes / 2, painted,
			   (size_t)at.bytes + ahead_bytes);
		painted = (size_t)at.bytes + ahead_bytes;
		for (int64_t ns = 0; ns < 14 * NS_PER_MS; ns += STEP_NS)
			time_step();
		ioctl_try(dsp, SNDCTL_DSP_GETOPTR, &at);
		assert_int_equal(at.ptr, (size_t)at.bytes % ring_bytes);
	}
	assert_all_was_heard(dsp, ring);
}

/* As SDL 1.2 does it: wait, ask which fragment is playing, and fill the other. */
static void two_fragments_shorter_than_the_lead_are_heard_whole(void **state)
{
	const size_t fragment_bytes = 1024;
	const struct node dsp = dsp_open(O_RDWR, 48000, 2 << 16 | 10);
	uint8_t *ring = ring_map(dsp, 2 * fragment_bytes);
	count_info at;

	ring_paint(ring, 2 * fragment_bytes, 2, 0, 2 * fragment_bytes);
	ioctl_int(dsp, SNDCTL_DSP_SETTRIGGER, PCM_ENABLE_OUTPUT);
	for (size_t next = 2; next * fragment_bytes < (PLAYED_FRAMES + 1024) * 4; next++) {
		while (!(dsp.ops->poll(dsp.file, POLLOUT) & POLLOUT))
			time_step();
		ioctl_try(dsp, SNDCTL_DSP_GETOPTR, &at);
		assert_int_equal(at.blocks, 1);
		assert_int_equal((size_t)at.ptr / fragment_bytes, (next + 1) % 2);
		ring_paint(ring, 2 * fragment_bytes, 2, next * fragment_bytes,
			   (next + 1) * fragment_bytes);
	}
	assert_all_was_heard(dsp, ring);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stage_test(a_game_that_paints_little_ahead_of_the_pointer_is_heard_whole),
		stage_test(two_fragments_shorter_than_the_lead_are_heard_whole),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
