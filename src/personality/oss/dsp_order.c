/* Which speakers a stream's channels are for: OSS 4's channel order, and OSS 3's binding. */
#include "dsp.h"

/* The binding of each pair of speakers, from the front pair on. */
static const int pair_bindings[] = { DSP_BIND_FRONT, DSP_BIND_CENTER_LFE, DSP_BIND_SURR,
				     DSP_BIND_REAR };

/*
 * Programs compare all 64 bits with the order that they set, or with the normal one. So where the
 * channels in use agree with either of those, that is the answer, unused bits and all.
 */
static uint64_t order_in_force(const struct dsp *dsp)
{
	const struct dsp_settings *settings = &dsp->settings;
	const struct channel_map map = stream_params(oss_own_track(&dsp->file)->stream)->map;
	uint64_t order = 0, used_bits = 0;

	for (unsigned i = 0; i < map.channels; i++) {
		used_bits |= (uint64_t)ORDER_ID_MASK << ORDER_ID_BITS * i;
		if (map.speakers[i] < SPEAKER_EXTRA)
			order |= (uint64_t)(map.speakers[i] + CHID_L) << ORDER_ID_BITS * i;
	}
	if (order == (settings->channel_order & used_bits))
		return settings->channel_order;
	return order == (CHNORDER_NORMAL & used_bits) ? CHNORDER_NORMAL : order;
}

static int order_access(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_settings settings = dsp->settings;
	uint64_t *order = request->data;
	int error;

	if (request_writes(request) && *order != CHNORDER_UNDEF)
		settings.channel_order = *order;
	error = dsp_apply(dsp, &settings, NULL);
	if (!error)
		*order = order_in_force(dsp);
	return error;
}

static int bindings_list(void *file, struct request *request)
{
	const struct channel_map map =
		channel_map_default(device_facts(oss_own_device(file)).format.channels);
	int mask = 0;

	for (unsigned i = 0; i < map.channels; i++)
		if (map.speakers[i] < SPEAKER_EXTRA)
			mask |= pair_bindings[map.speakers[i] / 2];
	return request_return_int(request, mask);
}

static int binding_set(void *file, struct request *request)
{
	struct dsp *dsp = file;
	struct dsp_settings settings = dsp->settings;
	int binding = DSP_BIND_FRONT, error;

	for (unsigned i = 0; i < ARRAY_SIZE(pair_bindings); i++) {
		const uint64_t order = (CHID_L + 2 * i) | (CHID_R + 2 * i) << ORDER_ID_BITS;

		if (request_int(request) == pair_bindings[i])
			settings.channel_order = order;
		if (settings.channel_order == order)
			binding = pair_bindings[i];
	}
	error = dsp_apply(dsp, &settings, NULL);
	return error ? error : request_return_int(request, binding);
}

const struct ioctl dsp_order_ioctls[] = {
	{ SNDCTL_DSP_GET_CHNORDER, order_access },
	{ SNDCTL_DSP_SET_CHNORDER, order_access },
	{ SNDCTL_DSP_GETCHANNELMASK, bindings_list },
	{ SNDCTL_DSP_BIND_CHANNEL, binding_set },
	{ 0 },
};
