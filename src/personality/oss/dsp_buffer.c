/* The ioctls that size a stream's buffer. */
#include "dsp.h"

#define FRAGMENT_SHIFT_MAX 17U
#define FRAGMENT_COUNT_ANY 0x7fffU
#define SUBDIVISION_MAX    16

/* The argument is the count in its high half and the size's logarithm in its low half. */
static int fragments_set(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_settings settings = dsp->settings;
	const unsigned shift = (unsigned)request_int(request) & 0xffff;
	const unsigned count = (unsigned)request_int(request) >> 16;

	if (request_int(request) == 0)
		return 0;
	settings.fragment_bytes = (size_t)1 << CLAMP(shift, FRAGMENT_SHIFT_MIN, FRAGMENT_SHIFT_MAX);
	settings.fragment_count = count < FRAGMENT_COUNT_ANY ? count : 0;
	return dsp_apply(dsp, &settings, NULL);
}

static int fragment_size_get(void *file, struct request *request)
{
	return request_return_int(
		request, (int)dsp_geometry(file, oss_own_track(file)->direction).fragment_bytes);
}

static int subdivision_set(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_settings settings = dsp->settings;
	const int wanted = request_int(request);
	int error;

	if (wanted > 0 && wanted <= SUBDIVISION_MAX && powerof2(wanted))
		settings.subdivision = (unsigned)wanted;
	error = dsp_apply(dsp, &settings, NULL);
	return error ? error : request_return_int(request, (int)settings.subdivision);
}

/* It is the newer way to size the buffer, so it replaces SETFRAGMENT's. */
static int policy_set(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_settings settings = dsp->settings;

	settings.policy = (unsigned)CLAMP(request_int(request), 0, (int)POLICY_MAX);
	settings.fragment_bytes = 0;
	settings.fragment_count = 0;
	return dsp_apply(dsp, &settings, NULL);
}

static int low_water_set(void *file, struct request *request)
{
	struct dsp *dsp = file;

	dsp->low_water_bytes = (size_t)MAX(request_int(request), 0);
	return 0;
}

const struct ioctl dsp_buffer_ioctls[] = {
	{ SNDCTL_DSP_SETFRAGMENT, fragments_set }, { SNDCTL_DSP_GETBLKSIZE, fragment_size_get },
	{ SNDCTL_DSP_SUBDIVIDE, subdivision_set }, { SNDCTL_DSP_POLICY, policy_set },
	{ SNDCTL_DSP_LOW_WATER, low_water_set },   { 0 },
};
