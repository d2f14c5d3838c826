#include "boomer/client.h"
#include "core/dsp/matrix.h"
#include "unit.h"

static struct matrix matrix;
static struct block out;

static void matrix_make(unsigned from_channels, unsigned to_channels)
{
	const struct channel_map from = channel_map_default(from_channels);
	const struct channel_map to = channel_map_default(to_channels);

	matrix_init(&matrix, &from, &to, DIRECTION_PLAY);
}

/* Routes a block in which the channels in `mask` are at full scale. */
static void ones_route(unsigned mask)
{
	float frame[CHANNELS_MAX];

	for (unsigned i = 0; i < CHANNELS_MAX; i++)
		frame[i] = (float)(mask >> i & 1);
	block_clear(&out, CHANNELS_MAX, BLOCK_FRAMES);
	matrix_mix(&matrix, (struct samples){ frame, 0, 1 }, &out, 0, BLOCK_FRAMES);
}

static void no_map_drops_a_channel_or_overloads(void **state)
{
	for (unsigned from = 1; from <= CHANNELS_MAX; from++) {
		for (unsigned to = 1; to <= CHANNELS_MAX; to++) {
			matrix_make(from, to);
			assert_int_equal(matrix_changes_nothing(&matrix) && from >= to, from == to);
			for (unsigned channel = 0; channel < from; channel++) {
				float heard = 0;

				ones_route(1U << channel);
				for (unsigned i = 0; i < to; i++)
					heard += out.planes[i][0];
				assert_between(heard, 0.05, 2);
			}
			ones_route(~0U);
			for (unsigned i = 0; i < CHANNELS_MAX; i++)
				assert_between(out.planes[i][0], 0, i < to ? 1.000001 : 0);
		}
	}
}

static void a_down_mix_keeps_the_sides_apart(void **state)
{
	matrix_make(6, 2);
	ones_route(1U << 0 | 1U << 4);
	assert_between(out.planes[0][0], 0.5, 1);
	assert_between(out.planes[1][0], 0, 0);
	ones_route(1U << 2);
	assert_between(out.planes[0][0], out.planes[1][0], out.planes[1][0]);
}

static void mono_has_a_level_for_each_side(void **state)
{
	matrix_make(1, 2);
	matrix_set_gains(&matrix, (float[SPEAKER_COUNT]){ level_to_gain(60), 0 }, 0);
	ones_route(1);
	assert_between(out.planes[0][0], 0.09999, 0.10001);
	assert_between(out.planes[1][0], 0, 0);
}

static void a_change_of_level_is_a_ramp(void **state)
{
	matrix_make(2, 2);
	matrix_set_gains(&matrix, (float[SPEAKER_COUNT]){ 0, 1 }, 200);
	ones_route(3);
	for (size_t i = 0; i < BLOCK_FRAMES; i++) {
		const double expected = MAX(0, 1 - (double)(i + 1) / 200);

		assert_between(out.planes[0][i], expected - 1e-5, expected + 1e-5);
		assert_between(out.planes[1][i], 1, 1);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(no_map_drops_a_channel_or_overloads),
		cmocka_unit_test(a_down_mix_keeps_the_sides_apart),
		cmocka_unit_test(mono_has_a_level_for_each_side),
		cmocka_unit_test(a_change_of_level_is_a_ramp),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
