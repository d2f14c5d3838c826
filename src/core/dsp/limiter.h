/*
 * The master gain that gives way under overload. A mix within full scale passes untouched, and
 * nothing is delayed. The audio thread owns it.
 */
#ifndef CORE_DSP_LIMITER_H
#define CORE_DSP_LIMITER_H

#include "block.h"

struct limiter {
	float gain;
	float recovery_per_frame;
	size_t hold_frames;
	size_t hold_left_frames;
};

void limiter_init(struct limiter *limiter, unsigned rate_hz);
void limiter_apply(struct limiter *limiter, struct block *mix, unsigned channels, size_t frames);

static inline bool limiter_is_at_rest(const struct limiter *limiter)
{
	return limiter->gain == 1;
}

#endif
