/* Calls a personality as the daemon would, on the stage. */
#ifndef TESTS_CALLS_H
#define TESTS_CALLS_H

#include <fcntl.h>
#include <sys/soundcard.h>

#include "personality/oss/oss.h"
#include "stage.h"

#define STEP_NS (100 * NS_PER_US)

struct node {
	const struct node_ops *ops;
	void *file;
};

static inline int ioctl_try(struct node node, unsigned number, void *data)
{
	struct request request = { .number = number, .data = data, .bytes = _IOC_SIZE(number) };

	return node.ops->ioctl_find(number)->handle(node.file, &request);
}

static inline int ioctl_int(struct node node, unsigned number, int value)
{
	assert_int_equal(ioctl_try(node, number, &value), 0);
	return value;
}

static inline struct node node_open(const struct node_ops *ops, int flags)
{
	struct node node = { ops };

	assert_int_equal(ops->open(stage.device, &(struct request){ .flags = flags }, &node.file),
			 0);
	return node;
}

static inline struct node dsp_open(int flags, int rate_hz, int fragments)
{
	const struct node dsp = node_open(&oss_dsp_ops, flags);

	ioctl_int(dsp, SNDCTL_DSP_SETFMT, AFMT_S16_NE);
	ioctl_int(dsp, SNDCTL_DSP_CHANNELS, 2);
	ioctl_int(dsp, SNDCTL_DSP_SPEED, rate_hz);
	ioctl_int(dsp, SNDCTL_DSP_SETFRAGMENT, fragments);
	return dsp;
}

/* Lets time pass as the daemon would: the core ticks when it asks to, and no more often. */
static inline void time_step(void)
{
	static int64_t tick_at_ns;

	if (stage.now_ns >= tick_at_ns || tick_at_ns - stage.now_ns > 10 * NS_PER_MS)
		tick_at_ns = stage.now_ns + MIN(core_tick(stage.core), 10 * NS_PER_MS);
	stage.now_ns += STEP_NS;
}

#endif
