/*
 * Times GRC3 against soxr HQ on interleaved stereo floats in blocks of 256 frames. The two take
 * turns and each keeps its best round, so that a busy machine spoils neither.
 */
#include <math.h>
#include <soxr.h>
#include <stdio.h>
#include <stdlib.h>

#include "../unit/tone.h"
#include "boomer/util.h"

#define CHANNELS     2U
#define ROUNDS       40
#define ROUND_BLOCKS 200
#define TONES        200

static float input[BLOCK_FRAMES][CHANNELS], output[8 * BLOCK_FRAMES][CHANNELS];

static int64_t soxr_round(soxr_t soxr)
{
	const int64_t start_ns = monotonic_ns();
	size_t made;

	for (int block = 0; block < ROUND_BLOCKS; block++)
		if (soxr_process(soxr, input, BLOCK_FRAMES, NULL, output, ARRAY_SIZE(output),
				 &made))
			abort();
	return monotonic_ns() - start_ns;
}

/* GRC3 works on planes, so taking the channels apart and joining them counts against it. */
static int64_t grc3_round(struct grc3 *grc3)
{
	static struct block in, out;
	const int64_t start_ns = monotonic_ns();

	for (int block = 0; block < ROUND_BLOCKS; block++) {
		for (size_t i = 0; i < BLOCK_FRAMES; i++)
			for (unsigned channel = 0; channel < CHANNELS; channel++)
				in.planes[channel][i] = input[i][channel];
		grc3_feed(grc3, &in, BLOCK_FRAMES);
		for (size_t made = 0, frames;
		     (frames = MIN(grc3_output_ready(grc3, 0), BLOCK_FRAMES)); made += frames) {
			block_clear(&out, CHANNELS, frames);
			grc3_pull(grc3, &out, 0, frames);
			for (size_t i = 0; i < frames; i++)
				for (unsigned channel = 0; channel < CHANNELS; channel++)
					output[made + i][channel] = out.planes[channel][i];
		}
		__asm__ volatile("" : : "r"(output) : "memory");
	}
	return monotonic_ns() - start_ns;
}

static double time_ratio(const struct grc3_params *params)
{
	const soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, 0);
	soxr_t soxr = soxr_create(params->in_rate_hz, params->out_rate_hz, CHANNELS, NULL, NULL,
				  &quality, NULL);
	int64_t ours_ns = INT64_MAX, theirs_ns = INT64_MAX;
	struct grc3 *grc3;

	if (!soxr || grc3_create(params, &grc3) < 0)
		abort();
	for (int round = 0; round < ROUNDS; round++) {
		const int64_t ours = grc3_round(grc3), theirs = soxr_round(soxr);

		ours_ns = MIN(ours_ns, ours);
		theirs_ns = MIN(theirs_ns, theirs);
	}
	grc3_destroy(grc3);
	soxr_delete(soxr);
	return (double)ours_ns / (double)theirs_ns;
}

static void row_print(struct grc3_params params)
{
	static const char *const qualities[QUALITY_COUNT] = { "low", "medium", "high", "best" };
	const double band_hz = MIN(params.in_rate_hz, params.out_rate_hz) * 20000.0 / 44100;
	double noise_db = INFINITY, ripple_db = 0;

	if (!grc3_isa_is_available(params.isa))
		return;
	for (int i = 1; i <= TONES; i++) {
		const struct tone_response response = tone_convert(&params, band_hz * i / TONES);

		noise_db = fmin(noise_db, response.noise_db);
		ripple_db = fmax(ripple_db, fabs(response.gain_db));
	}
	printf("%6u to %6u Hz  %-8s %-9s %6.1f dB %7.3f dB %10.2f\n", params.in_rate_hz,
	       params.out_rate_hz, qualities[params.quality], grc3_isa_name(params.isa), noise_db,
	       ripple_db, time_ratio(&params));
}

int main(void)
{
	static const unsigned others[][2] = { { 48000, 44100 },
					      { 22050, 48000 },
					      { 8000, 48000 },
					      { 96000, 48000 },
					      { 44101, 48000 } };
	const struct grc3_params headline = { 44100, 48000, CHANNELS, QUALITY_HIGH,
					      grc3_isa_best() };

	tone_fill(input[0], BLOCK_FRAMES * CHANNELS, 0.01, 0.5);
	printf("%-20s %-8s %-9s %9s %10s %10s\n", "Rates", "Quality", "Kernel", "Noise", "Ripple",
	       "Time/soxr");
	for (enum grc3_isa isa = 0; isa < GRC3_ISA_COUNT; isa++)
		row_print((struct grc3_params){ 44100, 48000, CHANNELS, QUALITY_HIGH, isa });
	for (enum quality quality = 0; quality < QUALITY_COUNT; quality++)
		if (quality != QUALITY_HIGH)
			row_print((struct grc3_params){ 44100, 48000, CHANNELS, quality,
							headline.isa });
	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		row_print((struct grc3_params){ others[i][0], others[i][1], CHANNELS, QUALITY_HIGH,
						headline.isa });
	printf("\nGRC3's time as a ratio to soxr HQ's, 44.1 to 48 kHz: %.2f\n",
	       time_ratio(&headline));
	return 0;
}
