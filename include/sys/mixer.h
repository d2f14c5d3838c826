/* Sun's mixer(7I): the calls of control panels. */
#ifndef BOOMER_SYS_MIXER_H
#define BOOMER_SYS_MIXER_H

#include <sys/audio.h>

#define AM_MIXER_MODE   0
#define AM_COMPAT_MODE  1
#define AM_MIXER        AUDIO_SWFEATURE_MIXER
#define MIXER_SR_LIMITS 1U /* the two rates are the ends of a range */

#define AM_DEFAULT_SAMPLERATE 8000
#define AM_DEFAULT_CHANNELS   AUDIO_CHANNELS_MONO
#define AM_DEFAULT_PRECISION  AUDIO_PRECISION_8
#define AM_DEFAULT_ENCODING   AUDIO_ENCODING_ULAW
#define AM_DEFAULT_GAIN       AUDIO_MID_GAIN

typedef struct am_control {
	audio_info_t dev_info;
	signed char ch_open[1]; /* as many as AUDIO_GET_NUM_CHS says */
} am_control_t;

typedef struct am_sample_rates {
	unsigned int type; /* AUDIO_PLAY or AUDIO_RECORD */
	unsigned int flags;
	unsigned int num_samp_rates;
	unsigned int samp_rates[1]; /* num_samp_rates of them */
} am_sample_rates_t;

BOOMER_ASSERT(control, sizeof(am_control_t) == 136 && offsetof(am_control_t, ch_open) == 132);
BOOMER_ASSERT(rates,
	      sizeof(am_sample_rates_t) == 16 && offsetof(am_sample_rates_t, samp_rates) == 12);

#define AUDIO_MIXER_CTL_STRUCT_SIZE(channels) (sizeof(am_control_t) - 1 + (channels))
#define AUDIO_MIXER_SAMP_RATES_STRUCT_SIZE(rates)                                                  \
	(offsetof(am_sample_rates_t, samp_rates) + sizeof(unsigned int) * (rates))

/* These numbers carry no size, and are the same as on Solaris. */
#define AUDIO_MIXER_MULTIPLE_OPEN    0x4d0a
#define AUDIO_MIXER_SINGLE_OPEN      0x4d0b
#define AUDIO_MIXER_GET_SAMPLE_RATES 0x4d0c /* am_sample_rates_t */
#define AUDIO_MIXERCTL_GETINFO       0x4d0d /* am_control_t, like the next */
#define AUDIO_MIXERCTL_SETINFO       0x4d0e
#define AUDIO_MIXERCTL_GET_CHINFO    0x4d0f /* audio_channel_t, like the next */
#define AUDIO_MIXERCTL_SET_CHINFO    0x4d10
#define AUDIO_MIXERCTL_GET_MODE      0x4d11 /* int, like the next */
#define AUDIO_MIXERCTL_SET_MODE      0x4d12

#endif
