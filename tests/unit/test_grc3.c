/* Kernels that this processor lacks run in test_grc3_simulated, and in tests/unit/aarch64. */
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

			assert_between(tone_convert(&params, tone_hz).noise_db, 130, INFINITY);
		}
	}
}

static const unsigned low_ratios[][2] = { { 8000, 48000 },  { 11025, 48000 }, { 22050, 44100 },
					  { 32000, 48000 }, { 22051, 48000 }, { 44099, 44100 } };

/* The first lobes of a filter's stop band are the highest, so most tones lie near half the rate. */
static void edge_check(const struct grc3_params *params)
{
	const double half_hz = MIN(params->in_rate_hz, params->out_rate_hz) / 2.0;

	for (int i = 1; i <= 12; i++) {
		const double distance = 0.001 * pow(1.45, i);
		const double tone_hz =
			half_hz *
			(params->in_rate_hz < params->out_rate_hz ? 1 - distance : 1 + distance);
		const double noise_db =
			tone_convert(params, MIN(tone_hz, params->in_rate_hz * 0.49999)).noise_db;

		if (!(noise_db >= 130))
			fail_msg("%s, %u to %u Hz: a tone of %.0f Hz leaves %.1f dB",
				 isa_name(params->isa), params->in_rate_hz, params->out_rate_hz,
				 tone_hz, noise_db);
	}
}

static void low_rates_leave_no_image_or_alias_of_any_tone(void **state)
{
	for (enum isa isa = 0; isa < ISA_COUNT; isa++) {
		for (size_t i = 0; isa_kernels(isa) && i < ARRAY_SIZE(low_ratios); i++) {
			const unsigned back[2] = { low_ratios[i][1], low_ratios[i][0] };
			const struct grc3_params up = params_for(low_ratios[i], isa);
			const struct grc3_params down = params_for(back, isa);

			edge_check(&up);
			edge_check(&down);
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

/* Around that frequency, under a window whose own leakage is far below a float's precision. */
static double power_at(const float *samples, size_t count, double cycles_per_sample)
{
	double real = 0, imaginary = 0;

	for (size_t i = 0; i < count; i++) {
		const double share = 2 * (double)i / (double)count - 1;
		const double value = samples[i] * exp(-22 * share * share);

		real += value * cos(2 * M_PI * cycles_per_sample * (double)i);
		imaginary += value * sin(2 * M_PI * cycles_per_sample * (double)i);
	}
	return real * real + imaginary * imaginary;
}

static void white_noise_at_a_low_rate_leaves_nothing_above_half_of_it(void **state)
{
	static float played[1][RUN_FRAMES];
	const size_t settled = RUN_FRAMES / 3;

	for (enum isa isa = 0; isa < ISA_COUNT; isa++) {
		for (size_t i = 0; isa_kernels(isa) && i < ARRAY_SIZE(low_ratios) - 1; i++) {
			const struct grc3_params params = params_for(low_ratios[i], isa);
			const double half = 0.5 * params.in_rate_hz / params.out_rate_hz;
			double below = 0, above = 0;

			noise_convert(&params, 3, played);
			for (int n = 0; n < 25; n++) {
				const double share = (n + 0.5) / 25;

				below += power_at(played[0] + settled, RUN_FRAMES - settled,
						  0.9 * half * share);
				above += power_at(played[0] + settled, RUN_FRAMES - settled,
						  half + 0.005 + (0.495 - half) * share * share);
			}
			assert_between(decibels(sqrt(below / above)), 130, INFINITY);
		}
	}
}

static void the_delay_is_as_told_and_under_8_ms_from_8_khz_up(void **state)
{
	static struct block in, out;

	for (size_t i = 0; i < ARRAY_SIZE(ratios); i++) {
		const struct grc3_params params = params_for(ratios[i], isa_best());
		double told_s, sum = 0, moment = 0;
		struct grc3 *grc3;
		size_t made = 0;

		assert_int_equal(grc3_create(&params, &grc3), 0);
		told_s = grc3_delay_frames(grc3) / params.in_rate_hz;
		for (size_t fed = 0; fed < grc3_taps(grc3) + BLOCK_FRAMES; fed += BLOCK_FRAMES) {
			in.planes[0][0] = fed == 0 ? 1.0f : 0.0f;
			grc3_feed(grc3, &in, BLOCK_FRAMES);
			for (size_t frames = 1; frames > 0;) {
				block_clear(&out, 1, BLOCK_FRAMES);
				frames = grc3_pull(grc3, &out, 0, BLOCK_FRAMES);
				for (size_t n = 0; n < frames; n++, made++) {
					sum += out.planes[0][n];
					moment += out.planes[0][n] * (double)made;
				}
			}
		}
		grc3_destroy(grc3);
		assert_between(moment / sum - told_s * params.out_rate_hz, -0.05, 0.05);
		if (MIN(params.in_rate_hz, params.out_rate_hz) >= 8000)
			assert_between(told_s, 0, 0.00799);
	}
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
		cmocka_unit_test(low_rates_leave_no_image_or_alias_of_any_tone),
		cmocka_unit_test(white_noise_at_a_low_rate_leaves_nothing_above_half_of_it),
		cmocka_unit_test(the_delay_is_as_told_and_under_8_ms_from_8_khz_up),
		cmocka_unit_test(each_kernel_agrees_with_the_portable_one),
		cmocka_unit_test(the_cutting_of_blocks_changes_nothing_and_nothing_drifts),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
