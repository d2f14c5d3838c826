/*
 * Sun's audio(7I), with Solaris's layouts and Linux's ioctl encoding.
 * Compile with `pkg-config --cflags boomer`. Boomer's docs/sun.md describes each call.
 */
#ifndef BOOMER_SYS_AUDIOIO_H
#define BOOMER_SYS_AUDIOIO_H

#include <stddef.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/time.h>
#include <sys/types.h>

/* Fails to compile unless the condition holds, in any version of C or C++. */
#define BOOMER_ASSERT(name, condition) typedef char boomer_assert_##name[(condition) ? 1 : -1]

#define AUDIO_ENCODING_NONE    0
#define AUDIO_ENCODING_ULAW    1
#define AUDIO_ENCODING_ALAW    2
#define AUDIO_ENCODING_LINEAR  3 /* signed, in the host's byte order */
#define AUDIO_ENCODING_DVI     104
#define AUDIO_ENCODING_LINEAR8 105 /* unsigned */

#define AUDIO_MIN_GAIN 0
#define AUDIO_MID_GAIN 127
#define AUDIO_MAX_GAIN 255

#define AUDIO_LEFT_BALANCE  0
#define AUDIO_MID_BALANCE   32
#define AUDIO_RIGHT_BALANCE 64
#define AUDIO_BALANCE_SHIFT 3

/* These bounds are Solaris's. Boomer takes up to 16 channels. */
#define AUDIO_CHANNELS_MONO      1
#define AUDIO_CHANNELS_STEREO    2
#define AUDIO_MIN_PLAY_CHANNELS  1
#define AUDIO_MAX_PLAY_CHANNELS  2
#define AUDIO_MIN_REC_CHANNELS   1
#define AUDIO_MAX_REC_CHANNELS   2
#define AUDIO_PRECISION_8        8
#define AUDIO_PRECISION_16       16
#define AUDIO_MIN_PLAY_PRECISION 8
#define AUDIO_MAX_PLAY_PRECISION 32
#define AUDIO_MIN_REC_PRECISION  8
#define AUDIO_MAX_REC_PRECISION  32

/* Output ports. */
#define AUDIO_NONE      0x00
#define AUDIO_SPEAKER   0x01
#define AUDIO_HEADPHONE 0x02
#define AUDIO_LINE_OUT  0x04
#define AUDIO_SPDIF_OUT 0x08
#define AUDIO_AUX1_OUT  0x10
#define AUDIO_AUX2_OUT  0x20

/* Input ports. */
#define AUDIO_MICROPHONE     0x01
#define AUDIO_LINE_IN        0x02
#define AUDIO_CD             0x04
#define AUDIO_INTERNAL_CD_IN AUDIO_CD
#define AUDIO_SPDIF_IN       0x08
#define AUDIO_AUX1_IN        0x10
#define AUDIO_AUX2_IN        0x20
#define AUDIO_CODEC_LOOPB_IN 0x40 /* the mix */
#define AUDIO_SUNVTS         0x80

#define AUDIO_HWFEATURE_DUPLEX  0x01U
#define AUDIO_HWFEATURE_MSCODEC 0x02U
#define AUDIO_HWFEATURE_IN2OUT  0x04U
#define AUDIO_HWFEATURE_PLAY    0x08U
#define AUDIO_HWFEATURE_RECORD  0x10U
#define AUDIO_SWFEATURE_MIXER   0x01U

#define MAX_AUDIO_DEV_LEN 16

typedef struct audio_prinfo {
	unsigned int sample_rate;
	unsigned int channels;
	unsigned int precision;
	unsigned int encoding;
	unsigned int gain;
	unsigned int port;
	unsigned int avail_ports;
	unsigned int mod_ports;
	unsigned int _xxx;
	unsigned int buffer_size;
	unsigned int samples; /* frames */
	unsigned int eof;
	unsigned char pause;
	unsigned char error;
	unsigned char waiting;
	unsigned char balance;
	unsigned short minordev;
	unsigned char open;
	unsigned char active;
} audio_prinfo_t;

typedef struct audio_info {
	audio_prinfo_t play;
	audio_prinfo_t record;
	unsigned int monitor_gain;
	unsigned char output_muted;
	unsigned char ref_cnt;
	unsigned char _xxx[2];
	unsigned int hw_features;
	unsigned int sw_features;
	unsigned int sw_features_enabled;
} audio_info_t;

typedef struct audio_device {
	char name[MAX_AUDIO_DEV_LEN];
	char version[MAX_AUDIO_DEV_LEN];
	char config[MAX_AUDIO_DEV_LEN];
} audio_device_t;

BOOMER_ASSERT(prinfo, sizeof(audio_prinfo_t) == 56 && offsetof(audio_prinfo_t, gain) == 16 &&
			      offsetof(audio_prinfo_t, buffer_size) == 36 &&
			      offsetof(audio_prinfo_t, pause) == 48 &&
			      offsetof(audio_prinfo_t, minordev) == 52 &&
			      offsetof(audio_prinfo_t, active) == 55);
BOOMER_ASSERT(info, sizeof(audio_info_t) == 132 && offsetof(audio_info_t, record) == 56 &&
			    offsetof(audio_info_t, output_muted) == 116 &&
			    offsetof(audio_info_t, hw_features) == 120);
BOOMER_ASSERT(device, sizeof(audio_device_t) == 48 && offsetof(audio_device_t, config) == 32);

/* AUDIO_SETINFO leaves alone any field that is all ones. */
#define AUDIO_INITINFO(info) ((void)memset((info), 0xff, sizeof(audio_info_t)))

#define AUDIO_GETINFO       _IOR('A', 1, audio_info_t)
#define AUDIO_SETINFO       _IOWR('A', 2, audio_info_t)
#define AUDIO_DRAIN         _IO('A', 3)
#define AUDIO_GETDEV        _IOR('A', 4, audio_device_t)
#define AUDIO_DIAG_LOOPBACK _IOW('A', 101, int)

/* Boomer's own: does what write(fd, "", 0) does, even where the daemon cannot see that write. */
#define AUDIO_WRITE_EOF _IO('A', 200)

#endif
