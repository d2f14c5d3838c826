/* The converter's kernels are tested through it, in test_grc3.c. */
#include "core/dsp/kernel/kernel.h"
#include "unit.h"

#define FRAMES_MAX 70

static void stereo_check(const struct kernels *kernels, size_t frames, uint32_t *seed)
{
	/* Powers of two, so that fused and separate multiplies agree. */
	const float gains[2] = { 0.5F, 0.125F };
	uint16_t peaks[2] = { 3, 20000 }, expected_peaks[2] = { 3, 20000 };
	float planes[2][FRAMES_MAX + 1];
	int16_t in[FRAMES_MAX + 1][2];

	random_fill(seed, in, sizeof(in));
	if (frames % 3 == 0)
		in[random_between(seed, 0, frames)][frames % 2] = INT16_MIN;
	for (size_t i = 0; i <= FRAMES_MAX; i++)
		planes[0][i] = planes[1][i] = (float)i;
	kernels->stereo_add(in, frames, gains, (float *const[]){ planes[0], planes[1] }, peaks);

	for (size_t side = 0; side < 2; side++) {
		for (size_t i = 0; i <= FRAMES_MAX; i++) {
			const int sample = i < frames ? in[i][side] : 0;
			const double expected = (double)i + sample * (double)gains[side];

			assert_between(planes[side][i], expected, expected);
			expected_peaks[side] = MAX(expected_peaks[side], abs(sample));
		}
		assert_int_equal(peaks[side], expected_peaks[side]);
	}
}

static void stereo_of_any_length_is_scaled_added_and_metered(void **state)
{
	uint32_t seed = 21;

	for (enum isa isa = 0; isa < ISA_COUNT; isa++)
		for (size_t frames = 0; isa_kernels(isa) && frames <= FRAMES_MAX; frames++)
			stereo_check(isa_kernels(isa), frames, &seed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(stereo_of_any_length_is_scaled_added_and_metered),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
