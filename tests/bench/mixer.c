/*
 * The measurements that need no daemon, for tools/bench. Each prints numbers on a line.
 *
 *   time NAME IN OUT     ns for each output frame: that converter's, and soxr HQ's
 *   tones NAME IN OUT    a line for each tone up to half of IN: Hz, gain and noise in dB
 *   mix COUNT            ns for each output frame: the core's, and soxr HQ's with a sum
 *   delay IN OUT         GRC3's, in ns
 *   tables               the longest and the mean time to make a converter, in ns
 *
 * Rivals take turns and each keeps its best round, so that a busy machine spoils neither. A
 * converter that this processor cannot run prints nothing.
 */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "../unit/tone.h"
#include "boomer/client.h"
#include "boomer/core.h"
#include "boomer/spec.h"
#include "converters.h"

#define ROUNDS       60
#define ROUND_BLOCKS 100
#define TONES        200
#define TONES_PAST   100
#define TONE_FRAMES  ((size_t)4096)
#define AMPLITUDE    0.9

#define MIX_IN_HZ    44100U
#define MIX_OUT_HZ   48000U
#define MIX_LEAD_NS  (16 * NS_PER_MS)
#define MIX_ROUND_NS (200 * NS_PER_MS)
#define MIX_MAX      1024

static struct block input;
static float output[OUTPUT_FRAMES * CHANNELS];

/* Time spent waiting for a processor does not count. */
static double cpu_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)(now.tv_sec * NS_PER_S + now.tv_nsec);
}

static double converter_round(const struct converter_kind *kind, void *converter, double ratio)
{
	const double start_ns = cpu_ns();

	for (int block = 0; block < ROUND_BLOCKS; block++)
		kind->process(converter, &input, output);
	return (cpu_ns() - start_ns) / (ROUND_BLOCKS * BLOCK_FRAMES * ratio);
}

static void time_print(const struct converter_kind *kind, unsigned in_hz, unsigned out_hz)
{
	const struct converter_kind *kinds[2] = { kind, converter_kind("soxr HQ") };
	double best_ns[2] = { INFINITY, INFINITY };
	void *converters[2];

	for (int i = 0; i < 2; i++)
		if (!(converters[i] = kinds[i]->create(kinds[i], in_hz, out_hz)))
			return;
	for (int turn = 0; turn < 2 * ROUNDS; turn++) {
		const int i = turn % 2;

		best_ns[i] = fmin(best_ns[i],
				  converter_round(kinds[i], converters[i], (double)out_hz / in_hz));
	}
	printf("%f %f\n", best_ns[0], best_ns[1]);
	for (int i = 0; i < 2; i++)
		kinds[i]->destroy(converters[i]);
}

/* The first half of the output is left for the filter to settle. */
static void tone_print(const struct converter_kind *kind, unsigned in_hz, unsigned out_hz,
		       double tone_hz)
{
	static float left[2 * TONE_FRAMES + OUTPUT_FRAMES];
	void *converter = kind->create(kind, in_hz, out_hz);
	struct tone_fit fit;

	if (!converter)
		return;
	for (size_t fed = 0, kept = 0; kept < (size_t)2 * TONE_FRAMES;) {
		size_t made;

		for (size_t i = 0; i < BLOCK_FRAMES; i++, fed++)
			((float *)&input)[i * kind->frame_stride] =
				(float)(AMPLITUDE * sin(2 * M_PI * tone_hz * (double)fed / in_hz));
		made = kind->process(converter, &input, output);
		for (size_t i = 0; i < made; i++)
			left[kept++] = output[i * kind->frame_stride];
	}
	kind->destroy(converter);
	fit = tone_fit(left + TONE_FRAMES, TONE_FRAMES, tone_hz / out_hz);
	printf("%f %f %f\n", tone_hz, decibels(fit.amplitude / AMPLITUDE),
	       decibels(AMPLITUDE * M_SQRT1_2 / fit.rest_rms));
}

/*
 * The last tone of the band is number TONES. The rest lie past it, and closest around half the
 * lower rate, where images and aliases are the hardest to stop.
 */
static void tones_print(const struct converter_kind *kind, unsigned in_hz, unsigned out_hz)
{
	const double half_hz = MIN(in_hz, out_hz) / 2.0, band_hz = half_hz * 20000 / 22050;

	for (int i = 1; i <= TONES; i++)
		tone_print(kind, in_hz, out_hz, band_hz * i / TONES);
	for (int i = TONES_PAST; i > 0; i--)
		tone_print(kind, in_hz, out_hz,
			   half_hz - (half_hz - band_hz) * pow(i / (TONES_PAST + 1.0), 1.5));
	for (int i = 1; in_hz > out_hz && i <= TONES_PAST; i++)
		tone_print(kind, in_hz, out_hz,
			   half_hz + (in_hz / 2.0 - half_hz) * pow(i / (TONES_PAST + 1.0), 2.5));
}

static int64_t stepped_ns;

static int64_t stepped_clock_ns(void)
{
	return stepped_ns;
}

/* The rings are filled off the clock. Everything that the audio thread does is on it. */
static double core_round(struct core *core, struct stream **streams, size_t count)
{
	static int16_t sound[MIX_IN_HZ * CHANNELS];
	const int64_t first_ns = stepped_ns;
	double start_ns;

	for (size_t i = 0; i < ARRAY_SIZE(sound); i++)
		sound[i] = (int16_t)(input.planes[0][i % BLOCK_FRAMES] * INT16_MAX / (float)count);
	for (size_t i = 0; i < count; i++)
		stream_write(streams[i], sound, sizeof(sound));
	start_ns = cpu_ns();
	while (stepped_ns < first_ns + MIX_ROUND_NS)
		stepped_ns += core_tick(core);
	return (cpu_ns() - start_ns) / (double)ns_to_frames(stepped_ns - first_ns, MIX_OUT_HZ);
}

static double peers_round(const struct converter_kind *kind, void **converters, size_t count)
{
	static float sum[ARRAY_SIZE(output)];
	const size_t blocks = ns_to_frames(MIX_ROUND_NS, MIX_IN_HZ) / BLOCK_FRAMES;
	const double start_ns = cpu_ns();

	for (size_t turn = 0; turn < blocks * count; turn++) {
		const size_t made = kind->process(converters[turn % count], &input, output);

		for (size_t first = 0; first < ARRAY_SIZE(sum); first += OUTPUT_FRAMES)
			for (size_t i = first; i < first + made; i++)
				sum[i] = (turn % count ? sum[i] : 0) + output[i];
		__asm__ volatile("" : : "r"(sum) : "memory");
	}
	return (cpu_ns() - start_ns) / ((double)(blocks * BLOCK_FRAMES) * MIX_OUT_HZ / MIX_IN_HZ);
}

static void mix_print(size_t count)
{
	static struct stream *streams[MIX_MAX];
	static void *peers[MIX_MAX];
	const struct converter_kind *soxr = converter_kind("soxr HQ");
	const struct spec spec = { &null_kind, .rate_hz = MIX_OUT_HZ, .channels = CHANNELS,
				   .bits = 16, .quality = QUALITY_HIGH };
	struct stream_params params = { { SAMPLE_NATIVE(SAMPLE_S16), MIX_IN_HZ, CHANNELS } };
	double ours_ns = INFINITY, theirs_ns = INFINITY;
	struct core *core;

	params.buffer_bytes = pcm_bytes_in(&params.format, MIX_ROUND_NS + 2 * MIX_LEAD_NS);
	if (count < 1 || count > MIX_MAX ||
	    core_create(&(struct core_config){ MIX_LEAD_NS, stepped_clock_ns }, &core) < 0 ||
	    device_create(core, &spec) < 0)
		errx(1, "cannot set the core up");
	for (size_t i = 0; i < count; i++) {
		peers[i] = soxr->create(soxr, MIX_IN_HZ, MIX_OUT_HZ);
		if (stream_open(core_device(core, 0), DIRECTION_PLAY, &params, &streams[i]) < 0 ||
		    stream_start(streams[i]) < 0)
			errx(1, "cannot start a stream");
	}
	for (int round = 0; round < ROUNDS; round++) {
		ours_ns = fmin(ours_ns, core_round(core, streams, count));
		theirs_ns = fmin(theirs_ns, peers_round(soxr, peers, count));
	}
	for (size_t i = 0; i < count; i++) {
		const struct stream_position at = stream_position(streams[i]);

		if (at.xruns > 0 ||
		    at.mixer_frames < ns_to_frames(stepped_ns - MIX_LEAD_NS, MIX_IN_HZ))
			errx(1, "a stream was not mixed throughout");
		stream_close(streams[i]);
		soxr->destroy(peers[i]);
	}
	core_destroy(core);
	printf("%f %f\n", ours_ns, theirs_ns);
}

/* Steps of 75 Hz meet ratios of every kind: short periods, long ones, and none. */
static void tables_print(void)
{
	const struct converter_kind *kind = converter_kind("GRC3");
	double longest_ns = 0, total_ns = 0, count = 0;

	for (unsigned rate_hz = RATE_MIN_HZ + 50; rate_hz <= RATE_MAX_HZ; rate_hz += 75) {
		double best_ns = INFINITY;

		for (int round = 0; round < 3; round++) {
			const double start_ns = cpu_ns();

			kind->destroy(kind->create(kind, rate_hz, MIX_OUT_HZ));
			best_ns = fmin(best_ns, cpu_ns() - start_ns);
		}
		longest_ns = fmax(longest_ns, best_ns);
		total_ns += best_ns;
		count++;
	}
	printf("%f %f\n", longest_ns, total_ns / count);
}

static void delay_print(unsigned in_hz, unsigned out_hz)
{
	const struct converter_kind *kind = converter_kind("GRC3");
	struct grc3 *grc3 = kind->create(kind, in_hz, out_hz);

	printf("%f\n", grc3_delay_frames(grc3) * NS_PER_S / in_hz);
	kind->destroy(grc3);
}

static unsigned number(const char *text)
{
	return (unsigned)strtoul(text, NULL, 10);
}

int main(int argc, char **argv)
{
	for (unsigned channel = 0; channel < CHANNELS; channel++)
		tone_fill(input.planes[channel], BLOCK_FRAMES, 0.01, 0.5);
	if (argc == 5 && strcmp(argv[1], "time") == 0)
		time_print(converter_kind(argv[2]), number(argv[3]), number(argv[4]));
	else if (argc == 5 && strcmp(argv[1], "tones") == 0)
		tones_print(converter_kind(argv[2]), number(argv[3]), number(argv[4]));
	else if (argc == 3 && strcmp(argv[1], "mix") == 0)
		mix_print(number(argv[2]));
	else if (argc == 4 && strcmp(argv[1], "delay") == 0)
		delay_print(number(argv[2]), number(argv[3]));
	else if (argc == 2 && strcmp(argv[1], "tables") == 0)
		tables_print();
	else
		errx(2, "run tools/bench, which drives this program");
	return 0;
}
