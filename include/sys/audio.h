/* Sun's audio_support(7I): each open of a device is a numbered channel. */
#ifndef BOOMER_SYS_AUDIO_H
#define BOOMER_SYS_AUDIO_H

#include <sys/audioio.h>

#define AUDIO_PLAY     1
#define AUDIO_RECORD   2
#define AUDIO_BOTH     (AUDIO_PLAY | AUDIO_RECORD)
#define AUDIO_NO_SLEEP 4
#define AUDIO_SLEEP    8

#define AUDIO_INIT(pointer, bytes) ((void)memset((pointer), 0xff, (bytes)))

typedef enum audio_device_type {
	UNDEFINED = 0,
	AUDIO = 1,
	AUDIOCTL = 2,
	WTABLE = 3,
	MIDI = 4,
	ATIME = 5,
	USER1 = 9,
	USER2 = 10,
	USER3 = 11
} audio_device_type_e;

typedef struct audio_channel {
	pid_t pid;
	unsigned int ch_number;
	audio_device_type_e dev_type;
	size_t info_size; /* sizeof(audio_info_t) */
	void *info;
} audio_channel_t;

BOOMER_ASSERT(channel,
	      sizeof(audio_channel_t) == (sizeof(void *) == 8 ? 32 : 20) &&
		      offsetof(audio_channel_t, dev_type) == 8 &&
		      offsetof(audio_channel_t, info) == sizeof(audio_channel_t) - sizeof(void *));

/* These numbers carry no size, and are the same as on Solaris. */
#define AUDIO_GET_CH_NUMBER 0x410a /* int */
#define AUDIO_GET_CH_TYPE   0x410b /* audio_device_type_e */
#define AUDIO_GET_NUM_CHS   0x410c /* int */
#define AUDIO_GET_AD_DEV    0x410d /* audio_device_t, like the next two */
#define AUDIO_GET_APM_DEV   0x410e
#define AUDIO_GET_AS_DEV    0x410f

#endif
