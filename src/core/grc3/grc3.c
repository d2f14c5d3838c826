/*
 * GRC3's position, input history and choice of kernel.
 * The history always holds the frames from the cursor on, and the cursor never passes its end.
 */
#include "grc3.h"

#include <errno.h>

#include "core/memory.h"
#include "kernel.h"

struct grc3 {
	void (*kernel)(struct grc3_job job);
	struct grc3_table *table;
	struct grc3_job job; /* with the cursor; the planes are filled in for each call */
	unsigned step;       /* input frames to every job.phases output frames */
	unsigned channels;
	size_t plane_frames;
	size_t filled_frames;
	alignas(CACHE_LINE_BYTES) float history[];
};

static bool portable_is_available(void)
{
	return true;
}

#ifdef __x86_64__
static bool avx2_is_available(void)
{
	return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}

static bool avx512_is_available(void)
{
	return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl");
}
#endif

static const struct {
	bool (*is_available)(void);
	void (*run)(struct grc3_job job);
} kernels[GRC3_ISA_COUNT] = {
	[GRC3_ISA_PORTABLE] = { portable_is_available, grc3_kernel_portable },
#ifdef __x86_64__
	[GRC3_ISA_AVX2] = { avx2_is_available, grc3_kernel_avx2 },
	[GRC3_ISA_AVX512] = { avx512_is_available, grc3_kernel_avx512 },
#endif
};

const char *grc3_isa_name(enum grc3_isa isa)
{
	static const char *const names[GRC3_ISA_COUNT] = { "portable", "AVX2", "AVX-512" };

	return names[isa];
}

bool grc3_isa_is_available(enum grc3_isa isa)
{
	return kernels[isa].run && kernels[isa].is_available();
}

enum grc3_isa grc3_isa_best(void)
{
	enum grc3_isa isa = GRC3_ISA_COUNT - 1;

	while (!grc3_isa_is_available(isa))
		isa--;
	return isa;
}

static unsigned greatest_common_divisor(unsigned a, unsigned b)
{
	while (b) {
		unsigned remainder = a % b;

		a = b;
		b = remainder;
	}
	return a;
}

int grc3_create(const struct grc3_params *params, struct grc3 **created)
{
	unsigned divisor, step, phases;
	struct grc3_table *table;
	size_t plane_frames;
	struct grc3 *grc3;

	if (params->in_rate_hz == 0 || params->out_rate_hz == 0)
		return -EINVAL;
	if (!grc3_isa_is_available(params->isa))
		return -ENOTSUP;
	divisor = greatest_common_divisor(params->in_rate_hz, params->out_rate_hz);
	step = params->in_rate_hz / divisor;
	phases = params->out_rate_hz / divisor;

	table = grc3_table_get(params->quality, step, phases);
	if (!table)
		return -ENOMEM;
	/* A spare block halves how often the history is moved to the front. */
	plane_frames = table->taps + 2 * BLOCK_FRAMES;
	grc3 = resident_alloc(sizeof(*grc3) + params->channels * plane_frames * sizeof(float));
	if (!grc3) {
		grc3_table_put(table);
		return -ENOMEM;
	}
	grc3->kernel = kernels[params->isa].run;
	grc3->table = table;
	grc3->job = (struct grc3_job){
		.rows = table->rows,
		.taps = table->taps,
		.segments = table->segments,
		.step_frames = step / phases,
		.step_phase = step % phases,
		.phases = phases,
		.segments_per_phase = (double)table->segments / phases,
	};
	grc3->step = step;
	grc3->channels = params->channels;
	grc3->plane_frames = plane_frames;
	/* Silence came before, so the first frame in makes the first frame out. */
	grc3->filled_frames = table->taps - 1;
	*created = grc3;
	return 0;
}

void grc3_destroy(struct grc3 *grc3)
{
	if (!grc3)
		return;
	grc3_table_put(grc3->table);
	free(grc3);
}

static struct grc3_cursor cursor_after(const struct grc3 *grc3, size_t out_frames)
{
	const uint64_t phase = grc3->job.cursor.phase + (uint64_t)out_frames * grc3->step;

	return (struct grc3_cursor){ grc3->job.cursor.frame + (size_t)(phase / grc3->job.phases),
				     (unsigned)(phase % grc3->job.phases) };
}

size_t grc3_input_needed(const struct grc3 *grc3, size_t out_frames)
{
	size_t end;

	if (out_frames == 0)
		return 0;
	end = cursor_after(grc3, out_frames - 1).frame + grc3->job.taps;
	return end - MIN(end, grc3->filled_frames);
}

size_t grc3_output_ready(const struct grc3 *grc3, size_t in_frames)
{
	const struct grc3_job *job = &grc3->job;
	const size_t held = grc3->filled_frames + in_frames - job->cursor.frame;
	uint64_t room_phases;

	if (held < job->taps)
		return 0;
	room_phases = (uint64_t)(held - job->taps + 1) * job->phases - job->cursor.phase;
	return (size_t)((room_phases + grc3->step - 1) / grc3->step);
}

double grc3_delay_frames(const struct grc3 *grc3)
{
	const struct grc3_job *job = &grc3->job;

	return (double)(grc3->filled_frames - job->cursor.frame) - ((double)job->taps / 2 - 1) -
	       (double)job->cursor.phase / job->phases;
}

size_t grc3_taps(const struct grc3 *grc3)
{
	return grc3->job.taps;
}

static float *history_plane(struct grc3 *grc3, unsigned channel)
{
	return grc3->history + channel * grc3->plane_frames;
}

void grc3_feed(struct grc3 *grc3, const struct block *in, size_t frames)
{
	if (grc3->filled_frames + frames > grc3->plane_frames) {
		const size_t spent = grc3->job.cursor.frame;

		grc3->filled_frames -= spent;
		grc3->job.cursor.frame = 0;
		for (unsigned channel = 0; channel < grc3->channels; channel++) {
			float *plane = history_plane(grc3, channel);

			memmove(plane, plane + spent, grc3->filled_frames * sizeof(float));
		}
	}
	for (unsigned channel = 0; channel < grc3->channels; channel++)
		memcpy(history_plane(grc3, channel) + grc3->filled_frames, in->planes[channel],
		       frames * sizeof(float));
	grc3->filled_frames += frames;
}

size_t grc3_pull(struct grc3 *grc3, struct block *out, size_t first_frame, size_t max_frames)
{
	const size_t ready = grc3_output_ready(grc3, 0);
	struct grc3_job *job = &grc3->job;

	job->out_frames = MIN(max_frames, ready);
	for (unsigned channel = 0; channel < grc3->channels; channel += 2) {
		job->planes = MIN(grc3->channels - channel, 2);
		for (unsigned plane = 0; plane < job->planes; plane++) {
			job->in[plane] = history_plane(grc3, channel + plane);
			job->out[plane] = out->planes[channel + plane] + first_frame;
		}
		grc3->kernel(*job);
	}
	job->cursor = cursor_after(grc3, job->out_frames);
	return job->out_frames;
}
