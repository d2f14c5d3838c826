#include <stdio.h>

#include "tone.h"
#include "unit.h"

#define BAND_SHARE (20000.0 / 44100)
#define RUN_FRAMES 3000

static const unsigned ratios[][2] = {
	{ 44100, 48000 }, { 48000, 44100 }, { 8000, 48000 },  { 11025, 48000 },  { 22050, 48000 },
	{ 4000, 192000 }, { 96000, 48000 }, { 48000, 8000 },  { 192000, 44100 }, { 192000, 4000 },
	{ 44101, 48000 }, { 47999, 48000 }, { 48000, 11127 }, { 48001, 48000 },  { 5512, 44100 },
};

static struct grc3_params params_for(const unsigned ratio[2], enum isa isa)
{
	return (struct grc3_params){ ratio[0], ratio[1], 1, QUALITY_HIGH, isa };
}

static void band_check(const struct grc3_params *params, int tones)
{
	const double band_hz = BAND_SHARE * MIN(params->in_rate_hz, params->out_rate_hz);

	for (int i = 1; i <= tones; i++) {
		const double tone_hz = band_hz * sqrt((double)i / tones) * (i < tones ? 0.997 : 1);
		const struct tone_response response = tone_convert(params, tone_hz);

		if (!(response.noise_db >= 130 && fabs(response.gain_db) <= 0.1))
			fail_msg("%s, %u to %u Hz: a tone of %.0f Hz has gain %.3f, noise %.1f dB",
				 isa_name(params->isa), params->in_rate_hz, params->out_rate_hz,
				 tone_hz, response.gain_db, response.noise_db);
	}
}

static void every_ratio_is_flat_and_130_db_clean(void **state)
{
	for (enum isa isa = 0; isa < ISA_COUNT; isa++) {
		for (size_t i = 0; isa_kernels(isa) && i < ARRAY_SIZE(ratios); i++) {
			const struct grc3_params params = params_for(ratios[i], isa);

			band_check(&params, i == 0 ? 200 : 8);
		}
	}
}

static void random_ratios_are_as_clean(void **state)
{
	uint32_t seed = 7;

	for (int round = 0; round < 25; round++) {
		const unsigned ratio[2] = { random_between(&seed, RATE_MIN_HZ, RATE_MAX_HZ),
					    random_between(&seed, RATE_MIN_HZ, RATE_MAX_HZ) };
		const struct grc3_params params = params_for(ratio, isa_best());

		band_check(&params, 3);
	}
}

static void nothing_folds_into_the_band(void **state)
{
	static const unsigned downward[][2] = { { 96000, 48000 },
						{ 96000, 44100 },
						{ 48000, 8000 },
						{ 48000, 11127 },
						{ 192000, 44100 } };

	for (size_t i = 0; i < ARRAY_SIZE(downward); i++) {
		const struct grc3_params params = params_for(downward[i], isa_best());
		const double first_hz = params.out_rate_hz * (1 - BAND_SHARE);

		/*
		 * The first lobes past the band's mirror are the highest, so most tones go there.
		 */
		for (int step = 0; step < 40; step++) {
			const double tone_hz = first_hz + (params.in_rate_hz / 2.0 - first_hz) *
								  pow(step / 40.0, 3);
			const struct tone_response response = tone_convert(&params, tone_hz);

			assert_between(response.gain_db, -INFINITY, -130);
			assert_between(response.noise_db, 130, INFINITY);
		}
	}
}

/* The same noise every time, cut into pieces as `seed` has it. Returns the frames taken in. */
static size_t noise_convert(const struct grc3_params *params, uint32_t seed,
			    float result[][RUN_FRAMES])
{
	static struct block in, out;
	uint32_t noise = 99;
	struct grc3 *grc3;
	size_t fed = 0;

	assert_int_equal(grc3_create(params, &grc3), 0);
	for (size_t done = 0, pulled; done < RUN_FRAMES; done += pulled) {
		const size_t wanted =
			random_between(&seed, 1, MIN(BLOCK_FRAMES, RUN_FRAMES - done));
		const size_t frames = MIN(grc3_input_needed(grc3, wanted), BLOCK_FRAMES);
		const size_t promised = grc3_output_ready(grc3, frames);

		for (size_t i = 0; i < frames; i++)
			for (unsigned channel = 0; channel < params->channels; channel++)
				in.planes[channel][i] =
					(float)(int32_t)random_next(&noise) * 0x1p-31F;
		grc3_feed(grc3, &in, frames);
		fed += frames;
		block_clear(&out, params->channels, wanted);
		pulled = grc3_pull(grc3, &out, 0, wanted);
		assert_int_equal(pulled, MIN(wanted, promised));
		for (unsigned channel = 0; channel < params->channels; channel++)
			memcpy(result[channel] + done, out.planes[channel], pulled * sizeof(float));
	}
	grc3_destroy(grc3);
	return fed;
}

static void each_kernel_agrees_with_the_portable_one(void **state)
{
	static float expected[3][RUN_FRAMES], seen[3][RUN_FRAMES];

	for (size_t i = 0; i < ARRAY_SIZE(ratios) * QUALITY_COUNT; i++) {
		struct grc3_params params = params_for(ratios[i / QUALITY_COUNT], ISA_PORTABLE);

		params.channels = 3;
		params.quality = i % QUALITY_COUNT;
		noise_convert(&params, 1, expected);
		for (params.isa++; params.isa < ISA_COUNT; params.isa++) {
			if (!isa_kernels(params.isa))
				continue;
			noise_convert(&params, 2, seen);
			for (size_t n = 0; n < (size_t)3 * RUN_FRAMES; n++)
				assert_between(seen[n % 3][n / 3] - expected[n % 3][n / 3], -1e-6,
					       1e-6);
		}
	}
}

static void the_cutting_of_blocks_changes_nothing_and_nothing_drifts(void **state)
{
	static float first[1][RUN_FRAMES], second[1][RUN_FRAMES];

	for (size_t i = 0; i < ARRAY_SIZE(ratios); i++) {
		const struct grc3_params params = params_for(ratios[i], isa_best());
		const uint64_t exact = (uint64_t)(RUN_FRAMES - 1) * ratios[i][0] / ratios[i][1] + 1;

		assert_int_equal(noise_convert(&params, 11, first), exact);
		assert_int_equal(noise_convert(&params, 12, second), exact);
		assert_memory_equal(first, second, sizeof(first));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_ratio_is_flat_and_130_db_clean),
		cmocka_unit_test(random_ratios_are_as_clean),
		cmocka_unit_test(nothing_folds_into_the_band),
		cmocka_unit_test(each_kernel_agrees_with_the_portable_one),
		cmocka_unit_test(the_cutting_of_blocks_changes_nothing_and_nothing_drifts),
	};

	for (enum isa isa = 0; isa < ISA_COUNT; isa++)
		if (!isa_kernels(isa))
			fprintf(stderr, "no %s here: test_grc3_simulated runs that kernel\n",
				isa_name(isa));
	return cmocka_run_group_tests(tests, NULL, NULL);
}
