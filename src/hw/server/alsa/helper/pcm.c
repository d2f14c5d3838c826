/* alsa-lib's set-up calls, and its order of channels against ours. A worker's main thread. */
#include "pcm.h"

#include <stdarg.h>

#define COMPLAINT_BYTES 160

static char complaint[COMPLAINT_BYTES];

__attribute__((format(printf, 5, 0))) static void complaint_keep(const char *file, int line,
								 const char *function, int error,
								 const char *format,
								 va_list arguments)
{
	if (*complaint)
		return;
	vsnprintf(complaint, sizeof(complaint), format, arguments);
	complaint[strcspn(complaint, "\n")] = '\0';
}

const char *pcm_failure(int error)
{
	return *complaint ? complaint : snd_strerror(error);
}

static int format_choose(const struct pcm *pcm, snd_pcm_hw_params_t *params)
{
	const enum sample_type sample = pcm->format.sample;
	const snd_pcm_format_t type = sample == SAMPLE_S16_LE   ? SND_PCM_FORMAT_S16_LE
				      : sample == SAMPLE_S32_LE ? SND_PCM_FORMAT_S32_LE
								: SND_PCM_FORMAT_S24_3LE;
	int error = snd_pcm_hw_params_any(pcm->handle, params);

	if (error >= 0)
		error = snd_pcm_hw_params_set_access(pcm->handle, params,
						     SND_PCM_ACCESS_RW_INTERLEAVED);
	if (error >= 0)
		error = snd_pcm_hw_params_set_format(pcm->handle, params, type);
	if (error >= 0)
		error = snd_pcm_hw_params_set_channels(pcm->handle, params, pcm->format.channels);
	if (error >= 0)
		error = snd_pcm_hw_params_set_rate(pcm->handle, params, pcm->format.rate_hz, 0);
	return MIN(error, 0);
}

static int handle_open(struct pcm *pcm, const char *name)
{
	return snd_pcm_open(&pcm->handle, name,
			    pcm->direction == DIRECTION_PLAY ? SND_PCM_STREAM_PLAYBACK
							     : SND_PCM_STREAM_CAPTURE,
			    SND_PCM_NONBLOCK);
}

/* The engine's format was fixed before the PCM could be asked, so ALSA must bridge any gap. */
int pcm_open(struct pcm *pcm, const char *name)
{
	snd_pcm_hw_params_t *params;
	char plug_name[PATH_MAX];
	int error;

	snd_lib_error_set_local(complaint_keep);
	snd_pcm_hw_params_alloca(&params);
	error = handle_open(pcm, name);
	if (!error && format_choose(pcm, params) < 0) {
		snd_pcm_close(pcm->handle);
		pcm->is_converted = true;
		snprintf(plug_name, sizeof(plug_name), "plug:'%s'", name);
		error = handle_open(pcm, plug_name);
	}
	if (!error)
		*complaint = '\0';
	return error;
}

/* ALSA calls the surrounds of 5.1 "rear", and those of 7.1 "side". */
static unsigned position_speaker(unsigned position, bool has_sides)
{
	switch (position) {
	case SND_CHMAP_FL:
		return SPEAKER_LEFT;
	case SND_CHMAP_FR:
		return SPEAKER_RIGHT;
	case SND_CHMAP_FC:
		return SPEAKER_CENTRE;
	case SND_CHMAP_LFE:
		return SPEAKER_LFE;
	case SND_CHMAP_SL:
		return SPEAKER_SURROUND_LEFT;
	case SND_CHMAP_SR:
		return SPEAKER_SURROUND_RIGHT;
	case SND_CHMAP_RL:
		return has_sides ? SPEAKER_REAR_LEFT : SPEAKER_SURROUND_LEFT;
	case SND_CHMAP_RR:
		return has_sides ? SPEAKER_REAR_RIGHT : SPEAKER_SURROUND_RIGHT;
	case SND_CHMAP_RC:
		return SPEAKER_REAR_CENTRE;
	default:
		return SPEAKER_COUNT;
	}
}

/* The PCM's own map if that names any speaker, and else ALSA's usual one. */
static struct channel_map map_read(const struct pcm *pcm)
{
	snd_pcm_chmap_t *told = snd_pcm_get_chmap(pcm->handle);
	struct channel_map map = { pcm->format.channels };
	unsigned sides = 0, named = 0;

	for (unsigned i = 0; told && told->channels == map.channels && i < map.channels; i++)
		sides += told->pos[i] == SND_CHMAP_SL || told->pos[i] == SND_CHMAP_SR;
	for (unsigned i = 0; told && told->channels == map.channels && i < map.channels; i++) {
		map.speakers[i] = (uint8_t)position_speaker(told->pos[i], sides == 2);
		named += map.speakers[i] != SPEAKER_COUNT;
	}
	free(told);
	return named > 0 ? map : channel_map_alsa(map.channels);
}

/* Each speaker that both sides have keeps its place. The other channels fill the rest in turn. */
static void channels_order(struct pcm *pcm)
{
	const struct channel_map ours = channel_map_default(pcm->format.channels);
	const struct channel_map theirs = map_read(pcm);
	unsigned taken = 0, placed = 0;

	for (unsigned i = 0; i < ours.channels; i++) {
		const uint8_t *speaker = memchr(ours.speakers, theirs.speakers[i], ours.channels);

		if (!speaker || taken & 1U << (speaker - ours.speakers))
			continue;
		pcm->our_channels[i] = (uint8_t)(speaker - ours.speakers);
		taken |= 1U << pcm->our_channels[i];
		placed |= 1U << i;
	}
	for (unsigned left = (1U << ours.channels) - 1 - placed; left; left &= left - 1) {
		const int i = __builtin_ctz(left);

		pcm->our_channels[i] = (uint8_t)__builtin_ctz(~taken);
		taken |= 1U << pcm->our_channels[i];
	}
}

void pcm_reorder(const struct pcm *pcm, uint8_t *data, size_t frames)
{
	const size_t bytes = sample_bytes(pcm->format.sample);
	const size_t frame_bytes = pcm_frame_bytes(&pcm->format);
	uint8_t old[CHANNELS_MAX * sizeof(int32_t)];

	for (; frames > 0; frames--, data += frame_bytes) {
		memcpy(old, data, frame_bytes);
		for (size_t theirs = 0; theirs < pcm->format.channels; theirs++) {
			const size_t ours = pcm->our_channels[theirs];

			if (pcm->direction == DIRECTION_PLAY)
				memcpy(data + theirs * bytes, old + ours * bytes, bytes);
			else
				memcpy(data + ours * bytes, old + theirs * bytes, bytes);
		}
	}
}

static int buffer_choose(struct pcm *pcm, int64_t buffer_ns, int64_t period_ns)
{
	snd_pcm_uframes_t buffer_frames = ns_to_frames(buffer_ns, pcm->format.rate_hz);
	snd_pcm_uframes_t period_frames = ns_to_frames(period_ns, pcm->format.rate_hz);
	snd_pcm_hw_params_t *params;
	int error;

	snd_pcm_hw_params_alloca(&params);
	error = format_choose(pcm, params);
	if (error >= 0)
		error = snd_pcm_hw_params_set_period_size_near(pcm->handle, params, &period_frames,
							       NULL);
	/* A PCM whose period is fixed and long, as dmix's is, still needs several. */
	buffer_frames = MAX(buffer_frames, 3 * period_frames);
	if (error >= 0)
		error = snd_pcm_hw_params_set_buffer_size_near(pcm->handle, params, &buffer_frames);
	if (error >= 0)
		error = snd_pcm_hw_params(pcm->handle, params);
	pcm->buffer_frames = buffer_frames;
	pcm->period_frames = period_frames;
	return MIN(error, 0);
}

int pcm_prepare(struct pcm *pcm, int64_t buffer_ns, int64_t period_ns)
{
	snd_pcm_sw_params_t *params;
	int error;

	snd_pcm_sw_params_alloca(&params);
	if (pcm->buffer_frames > 0)
		snd_pcm_drop(pcm->handle);
	error = buffer_choose(pcm, buffer_ns, period_ns);
	if (error >= 0)
		error = snd_pcm_sw_params_current(pcm->handle, params);
	if (error >= 0)
		error = snd_pcm_sw_params_set_start_threshold(pcm->handle, params,
							      pcm->buffer_frames);
	if (error >= 0)
		error = snd_pcm_sw_params(pcm->handle, params);
	if (error < 0)
		return error;
	channels_order(pcm);
	*complaint = '\0';
	return 0;
}
