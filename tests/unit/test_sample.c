#include "core/dsp/sample.h"
#include "unit.h"

static struct block block;
static struct dither dither;

static void mono_encode(enum sample_type sample, size_t frames, void *out)
{
	samples_encode(&(struct pcm_format){ sample, 48000, 1 }, &block, 0, frames, out, &dither);
}

static void known_bytes_have_known_values(void **state)
{
	static const struct {
		enum sample_type sample;
		const char *bytes;
		double value;
	} cases[] = {
		{ SAMPLE_ULAW, "\xff", 0 },
		{ SAMPLE_ULAW, "\x80", 32124 / 32768.0 },
		{ SAMPLE_ULAW, "\x7e", -8 / 32768.0 },
		{ SAMPLE_ALAW, "\xd5", 8 / 32768.0 },
		{ SAMPLE_ALAW, "\x2a", -32256 / 32768.0 },
		{ SAMPLE_S8, "\xc0", -0.5 },
		{ SAMPLE_U8, "\xc0", 0.5 },
		{ SAMPLE_S16_LE, "\x00\x80", -1 },
		{ SAMPLE_S16_BE, "\x40\x01", 0.5 + 0x1p-15 },
		{ SAMPLE_U16_LE, "\x01\x80", 0x1p-15 },
		{ SAMPLE_U16_BE, "\x00\x00", -1 },
		{ SAMPLE_S24_PACKED_LE, "\x01\x00\x40", 0.5 + 0x1p-23 },
		{ SAMPLE_S24_PACKED_BE, "\xc0\x00\x00", -0.5 },
		{ SAMPLE_S24_LE, "\x00\x00\xc0\xff", -0.5 },
		{ SAMPLE_S24_BE, "\x00\x40\x00\x01", 0.5 + 0x1p-23 },
		{ SAMPLE_S32_LE, "\x00\x01\x00\x40", 0.5 + 0x1p-23 },
		{ SAMPLE_S32_BE, "\x80\x00\x00\x00", -1 },
		{ SAMPLE_FLOAT_LE, "\x00\x00\x00\x3f", 0.5 },
		{ SAMPLE_FLOAT_BE, "\xbe\x80\x00\x00", -0.25 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		uint8_t encoded[4];

		samples_decode(cases[i].sample, cases[i].bytes, block.planes[0], 1);
		assert_between(block.planes[0][0], cases[i].value, cases[i].value);
		mono_encode(cases[i].sample, 1, encoded);
		assert_memory_equal(encoded, cases[i].bytes, sample_bytes(cases[i].sample));
	}
}

static void every_type_survives_a_round_trip(void **state)
{
	uint8_t bytes[BLOCK_FRAMES * 4];
	float again[BLOCK_FRAMES];
	uint32_t seed = 3;

	for (enum sample_type sample = 0; sample < SAMPLE_TYPE_COUNT; sample++) {
		for (int round = 0; round < 20; round++) {
			random_fill(&seed, bytes, sizeof(bytes));
			samples_decode(sample, bytes, block.planes[0], BLOCK_FRAMES);
			mono_encode(sample, BLOCK_FRAMES, bytes);
			samples_decode(sample, bytes, again, BLOCK_FRAMES);
			assert_memory_equal(again, block.planes[0], sizeof(again));
		}
	}
}

static void wild_floats_are_tamed(void **state)
{
	const float wild[] = { NAN, INFINITY, -INFINITY, 1e30F, -1e30F };
	const float tame[] = { 0, 0, 0, SAMPLE_FLOAT_LIMIT, -SAMPLE_FLOAT_LIMIT };

	samples_decode(SAMPLE_NATIVE(SAMPLE_FLOAT), wild, block.planes[0], ARRAY_SIZE(wild));
	assert_memory_equal(block.planes[0], tame, sizeof(tame));
}

static void overload_saturates(void **state)
{
	int32_t out[3];

	memcpy(block.planes[0], (float[]){ 1, 3, -3 }, 3 * sizeof(float));
	mono_encode(SAMPLE_NATIVE(SAMPLE_S32), 3, out);
	assert_memory_equal(out, ((int32_t[]){ INT32_MAX, INT32_MAX, INT32_MIN }), sizeof(out));
}

/* Triangular dither keeps the mean, and makes the error's power a quarter of a step squared. */
static void dither_keeps_a_level_below_one_step(void **state)
{
	const size_t rounds = 400;
	double sum = 0, error_power = 0;
	int16_t out[BLOCK_FRAMES];

	for (size_t i = 0; i < BLOCK_FRAMES; i++)
		block.planes[0][i] = 0.25F * 0x1p-15F;
	for (size_t round = 0; round < rounds; round++) {
		mono_encode(SAMPLE_NATIVE(SAMPLE_S16), BLOCK_FRAMES, out);
		for (size_t i = 0; i < BLOCK_FRAMES; i++) {
			sum += out[i];
			error_power += pow(out[i] - 0.25, 2);
		}
	}
	assert_between(sum / (double)(rounds * BLOCK_FRAMES), 0.24, 0.26);
	assert_between(error_power / (double)(rounds * BLOCK_FRAMES), 0.24, 0.26);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(known_bytes_have_known_values),
		cmocka_unit_test(every_type_survives_a_round_trip),
		cmocka_unit_test(wild_floats_are_tamed),
		cmocka_unit_test(overload_saturates),
		cmocka_unit_test(dither_keeps_a_level_below_one_step),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
