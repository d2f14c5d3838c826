#include "tone.h"

#include <math.h>
#include <stdlib.h>

#include "util/util.h"

#define MEASURED_FRAMES 2048
#define AMPLITUDE       0.9

void tone_fill(float *samples, size_t count, double cycles_per_sample, double amplitude)
{
	for (size_t i = 0; i < count; i++)
		samples[i] = (float)(amplitude * sin(2 * M_PI * cycles_per_sample * (double)i));
}

struct tone_fit tone_fit(const float *samples, size_t count, double cycles_per_sample)
{
	const bool is_held = cycles_per_sample < 0.5;
	const double step = 2 * M_PI * cycles_per_sample;
	double ss = 0, cc = 0, sc = 0, ys = 0, yc = 0, a, b, rest = 0;

	for (size_t i = 0; i < count; i++) {
		const double s = sin(step * (double)i), c = cos(step * (double)i);

		ss += s * s;
		cc += c * c;
		sc += s * c;
		ys += samples[i] * s;
		yc += samples[i] * c;
	}
	a = is_held ? (ys * cc - yc * sc) / (ss * cc - sc * sc) : 0;
	b = is_held ? (yc * ss - ys * sc) / (ss * cc - sc * sc) : 0;
	for (size_t i = 0; i < count; i++)
		rest += pow(samples[i] - a * sin(step * (double)i) - b * cos(step * (double)i), 2);
	return (struct tone_fit){ hypot(a, b), sqrt(rest / (double)count) };
}

double decibels(double ratio)
{
	return 20 * log10(ratio);
}

struct tone_response tone_convert(const struct grc3_params *params, double tone_hz)
{
	static struct block in, out;
	float measured[MEASURED_FRAMES];
	size_t fed = 0, kept = 0;
	struct tone_fit fit;
	struct grc3 *grc3;

	if (grc3_create(params, &grc3) < 0)
		abort();
	while (kept < MEASURED_FRAMES) {
		const bool has_settled = fed > grc3_taps(grc3) + BLOCK_FRAMES;
		const size_t wanted = MIN(MEASURED_FRAMES - kept, BLOCK_FRAMES);
		const size_t frames = MIN(grc3_input_needed(grc3, wanted), BLOCK_FRAMES);
		size_t pulled;

		for (size_t i = 0; i < frames; i++)
			in.planes[0][i] =
				(float)(AMPLITUDE * sin(2 * M_PI * tone_hz * (double)fed++ /
							params->in_rate_hz));
		grc3_feed(grc3, &in, frames);
		block_clear(&out, params->channels, BLOCK_FRAMES);
		pulled = grc3_pull(grc3, &out, 0, wanted);
		if (has_settled) {
			memcpy(measured + kept, out.planes[0], pulled * sizeof(float));
			kept += pulled;
		}
	}
	grc3_destroy(grc3);
	fit = tone_fit(measured, MEASURED_FRAMES, tone_hz / params->out_rate_hz);
	return (struct tone_response){ decibels(fit.amplitude / AMPLITUDE),
				       decibels(AMPLITUDE * M_SQRT1_2 / fit.rest_rms) };
}
