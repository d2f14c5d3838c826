/* Each library is called as its own manual suggests. Any failure ends the benchmark. */
#include "converters.h"

#include <err.h>
#include <samplerate.h>
#include <soxr.h>
#include <speex/speex_resampler.h>
#include <stdlib.h>

static void *grc3_open(const struct converter_kind *kind, unsigned in_rate_hz, unsigned out_rate_hz)
{
	const struct grc3_params params = { in_rate_hz, out_rate_hz, CHANNELS, kind->level,
					    kind->isa < ISA_COUNT ? kind->isa : isa_best() };
	struct grc3 *grc3;

	return grc3_create(&params, &grc3) < 0 ? NULL : grc3;
}

/* GRC3 adds to a block. Clearing that and copying it out count against it. */
static size_t grc3_process(void *converter, const struct block *in, float *out)
{
	static struct block sum;
	size_t made = 0;

	grc3_feed(converter, in, BLOCK_FRAMES);
	for (size_t frames; (frames = MIN(grc3_output_ready(converter, 0), BLOCK_FRAMES));
	     made += frames) {
		block_clear(&sum, CHANNELS, frames);
		grc3_pull(converter, &sum, 0, frames);
		for (unsigned channel = 0; channel < CHANNELS; channel++)
			memcpy(out + channel * OUTPUT_FRAMES + made, sum.planes[channel],
			       frames * sizeof(float));
	}
	return made;
}

static void grc3_close(void *converter)
{
	grc3_destroy(converter);
}

static void *sox_open(const struct converter_kind *kind, unsigned in_rate_hz, unsigned out_rate_hz)
{
	const soxr_quality_spec_t quality = soxr_quality_spec(kind->level, 0);
	const soxr_io_spec_t planar = soxr_io_spec(SOXR_FLOAT32_S, SOXR_FLOAT32_S);

	return soxr_create(in_rate_hz, out_rate_hz, CHANNELS, NULL, &planar, &quality, NULL);
}

static size_t sox_process(void *converter, const struct block *in, float *out)
{
	const float *in_planes[CHANNELS] = { in->planes[0], in->planes[1] };
	float *out_planes[CHANNELS] = { out, out + OUTPUT_FRAMES };
	size_t made;

	if (soxr_process(converter, in_planes, BLOCK_FRAMES, NULL, out_planes, OUTPUT_FRAMES,
			 &made))
		errx(1, "soxr failed");
	return made;
}

static void sox_close(void *converter)
{
	soxr_delete(converter);
}

static void *speex_open(const struct converter_kind *kind, unsigned in_rate_hz,
			unsigned out_rate_hz)
{
	return speex_resampler_init(CHANNELS, in_rate_hz, out_rate_hz, kind->level, NULL);
}

static size_t speex_process(void *converter, const struct block *in, float *out)
{
	spx_uint32_t taken = BLOCK_FRAMES, made = OUTPUT_FRAMES;

	if (speex_resampler_process_interleaved_float(converter, in->planes[0], &taken, out,
						      &made) ||
	    taken != BLOCK_FRAMES)
		errx(1, "speexdsp failed");
	return made;
}

static void speex_close(void *converter)
{
	speex_resampler_destroy(converter);
}

struct rabbit {
	SRC_STATE *state;
	double ratio;
};

static void *rabbit_open(const struct converter_kind *kind, unsigned in_rate_hz,
			 unsigned out_rate_hz)
{
	struct rabbit *rabbit = malloc(sizeof(*rabbit));
	int error;

	if (rabbit)
		*rabbit = (struct rabbit){ src_new(kind->level, CHANNELS, &error),
					   (double)out_rate_hz / in_rate_hz };
	return rabbit;
}

static size_t rabbit_process(void *converter, const struct block *in, float *out)
{
	const struct rabbit *rabbit = converter;
	SRC_DATA data = { in->planes[0], NULL, BLOCK_FRAMES, OUTPUT_FRAMES,
			  .src_ratio = rabbit->ratio };

	data.data_out = out;
	if (src_process(rabbit->state, &data) || data.input_frames_used != BLOCK_FRAMES)
		errx(1, "libsamplerate failed");
	return (size_t)data.output_frames_gen;
}

static void rabbit_close(void *converter)
{
	src_delete(((struct rabbit *)converter)->state);
	free(converter);
}

#define GRC3          grc3_open, grc3_process, grc3_close, 1
#define SPEEXDSP      speex_open, speex_process, speex_close, CHANNELS
#define LIBSAMPLERATE rabbit_open, rabbit_process, rabbit_close, CHANNELS

static const struct converter_kind kinds[] = {
	{ "GRC3", GRC3, QUALITY_HIGH, ISA_COUNT },
	{ "GRC3 AVX-512", GRC3, QUALITY_HIGH, ISA_AVX512 },
	{ "GRC3 AVX2", GRC3, QUALITY_HIGH, ISA_AVX2 },
	{ "GRC3 NEON", GRC3, QUALITY_HIGH, ISA_NEON },
	{ "GRC3 portable", GRC3, QUALITY_HIGH, ISA_PORTABLE },
	{ "GRC3 low", GRC3, QUALITY_LOW, ISA_COUNT },
	{ "GRC3 medium", GRC3, QUALITY_MEDIUM, ISA_COUNT },
	{ "GRC3 best", GRC3, QUALITY_BEST, ISA_COUNT },
	{ "soxr HQ", sox_open, sox_process, sox_close, 1, SOXR_HQ },
	{ "speexdsp 1", SPEEXDSP, 1 },
	{ "speexdsp 10", SPEEXDSP, 10 },
	{ "libsamplerate medium", LIBSAMPLERATE, SRC_SINC_MEDIUM_QUALITY },
	{ "libsamplerate best", LIBSAMPLERATE, SRC_SINC_BEST_QUALITY },
};

const struct converter_kind *converter_kind(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (strcmp(kinds[i].name, name) == 0)
			return &kinds[i];
	errx(2, "there is no converter '%s'", name);
}
