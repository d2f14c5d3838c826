/* OSS's numbers: Linux's header, and 4Front's for what that lacks. */
#ifndef PERSONALITY_OSS_ABI_H
#define PERSONALITY_OSS_ABI_H

#include <linux/soundcard.h>
#include <sys/ioctl.h>

#define AFMT_S32_LE     0x1000
#define AFMT_S32_BE     0x2000
#define AFMT_FLOAT      0x4000
#define AFMT_S24_LE     0x8000
#define AFMT_S24_BE     0x10000
#define AFMT_S24_PACKED 0x40000

#define PCM_CAP_INPUT    0x10000
#define PCM_CAP_OUTPUT   0x20000
#define PCM_CAP_FREERATE 0x10000000

#define SNDCTL_DSP_GETPLAYVOL _SIOR('P', 24, int)
#define SNDCTL_DSP_SETPLAYVOL _SIOWR('P', 24, int)
#define SNDCTL_DSP_GETRECVOL  _SIOR('P', 41, int)
#define SNDCTL_DSP_SETRECVOL  _SIOWR('P', 41, int)

#endif
