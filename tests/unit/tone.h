/* Makes sine waves, measures them, and runs them through GRC3. For tests and benchmarks. */
#ifndef TESTS_TONE_H
#define TESTS_TONE_H

#include "core/dsp/grc3/grc3.h"

struct tone_fit {
	double amplitude;
	double rest_rms; /* all that is not the tone: noise, distortion and images */
};

void tone_fill(float *samples, size_t count, double cycles_per_sample, double amplitude);
/* By least squares, so that no window hides anything. From half the rate up, all is the rest. */
struct tone_fit tone_fit(const float *samples, size_t count, double cycles_per_sample);
double decibels(double ratio);

struct tone_response {
	double gain_db;
	double noise_db; /* below the tone that went in */
};

/* Whatever comes of a tone above half of the output's rate counts as noise. */
struct tone_response tone_convert(const struct grc3_params *params, double tone_hz);

#endif
