/*
 * Opens and sets up a worker's PCM, and describes its failures. Any of this may hang on a server.
 */
#ifndef HW_SERVER_ALSA_HELPER_PCM_H
#define HW_SERVER_ALSA_HELPER_PCM_H

#include <alsa/asoundlib.h>

#include "boomer/pcm.h"

struct pcm {
	snd_pcm_t *handle;
	enum direction direction;
	struct pcm_format format;
	bool is_converted;
	size_t buffer_frames, period_frames;
	uint8_t our_channels[CHANNELS_MAX]; /* for each of the PCM's channels */
};

/* Takes the direction and format from `pcm`. Both return 0 or a negative errno. */
int pcm_open(struct pcm *pcm, const char *name);
/* Drops what the PCM holds, and leaves it prepared. It starts only when told. */
int pcm_prepare(struct pcm *pcm, int64_t buffer_ns, int64_t period_ns);
/* In place: from our order of channels to the PCM's if it plays, and back if it records. */
void pcm_reorder(const struct pcm *pcm, uint8_t *data, size_t frames);

/* The first thing that alsa-lib complained of, which says more than its errno; or that errno. */
const char *pcm_failure(int error);

#endif
