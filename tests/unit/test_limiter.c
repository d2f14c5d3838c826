#include "core/dsp/limiter.h"
#include "tone.h"
#include "unit.h"

#define RATE_HZ ((size_t)48000)

static struct limiter limiter;
static float samples[RATE_HZ];

static void samples_limit(uint32_t seed)
{
	static struct block block;

	for (size_t done = 0, frames; done < RATE_HZ; done += frames) {
		frames = random_between(&seed, 1, MIN(BLOCK_FRAMES, RATE_HZ - done));
		memcpy(block.planes[0], samples + done, frames * sizeof(float));
		limiter_apply(&limiter, &block, 1, frames);
		memcpy(samples + done, block.planes[0], frames * sizeof(float));
	}
}

static void full_scale_passes_untouched(void **state)
{
	limiter_init(&limiter, RATE_HZ);
	for (size_t i = 0; i < RATE_HZ; i++)
		samples[i] = i % 2 ? 1 : -1;
	samples_limit(1);
	for (size_t i = 0; i < RATE_HZ; i++)
		assert_between(fabsf(samples[i]), 1, 1);
}

static void no_burst_passes_full_scale(void **state)
{
	for (uint32_t round = 1; round <= 20; round++) {
		uint32_t seed = round;

		limiter_init(&limiter, RATE_HZ);
		for (size_t i = 0; i < RATE_HZ; i++)
			samples[i] = (float)(int32_t)random_next(&seed) * 0x1p-31F *
				     (i / 500 % 30 == round ? (float)round : 0.9F);
		samples_limit(round);
		for (size_t i = 0; i < RATE_HZ; i++)
			assert_between(samples[i], -1, 1);
	}
}

static void an_overloaded_tone_stays_pure_and_the_gain_comes_back(void **state)
{
	struct tone_fit fit;

	limiter_init(&limiter, RATE_HZ);
	tone_fill(samples, RATE_HZ, 53.0 / RATE_HZ, 3);
	samples_limit(5);
	fit = tone_fit(samples + RATE_HZ / 2, RATE_HZ / 2, 53.0 / RATE_HZ);
	assert_between(fit.amplitude, 0.95, 1);
	assert_between(decibels(fit.rest_rms), -INFINITY, -90);

	tone_fill(samples, RATE_HZ, 53.0 / RATE_HZ, 0.5);
	samples_limit(6);
	assert_true(limiter_is_at_rest(&limiter));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(full_scale_passes_untouched),
		cmocka_unit_test(no_burst_passes_full_scale),
		cmocka_unit_test(an_overloaded_tone_stays_pure_and_the_gain_comes_back),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
