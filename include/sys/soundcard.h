/*
 * The OSS 4 audio and mixer API, on top of the OSS 3 one in Linux's header. Numbers and layouts
 * are 4Front's. Compile with `pkg-config --cflags boomer`. Boomer's docs/oss.md describes each
 * call.
 */
#ifndef BOOMER_SYS_SOUNDCARD_H
#define BOOMER_SYS_SOUNDCARD_H

#include <linux/soundcard.h>
#include <sys/ioctl.h>

#undef SOUND_VERSION
#define SOUND_VERSION 0x040100
#define OSS_VERSION   SOUND_VERSION

/* Formats. The 24-bit ones without PACKED are the low 24 bits of 32. */
#define AFMT_VORBIS     0x00000800
#define AFMT_S32_LE     0x00001000
#define AFMT_S32_BE     0x00002000
#define AFMT_FLOAT      0x00004000
#define AFMT_S24_LE     0x00008000
#define AFMT_S24_BE     0x00010000
#define AFMT_SPDIF_RAW  0x00020000
#define AFMT_S24_PACKED 0x00040000

/* Native and opposite byte order. Linux's header has AFMT_S16_NE. */
#if AFMT_S16_NE == AFMT_S16_LE
#define AFMT_S16_OE AFMT_S16_BE
#define AFMT_U16_NE AFMT_U16_LE
#define AFMT_U16_OE AFMT_U16_BE
#define AFMT_S24_NE AFMT_S24_LE
#define AFMT_S24_OE AFMT_S24_BE
#define AFMT_S32_NE AFMT_S32_LE
#define AFMT_S32_OE AFMT_S32_BE
#else
#define AFMT_S16_OE AFMT_S16_LE
#define AFMT_U16_NE AFMT_U16_BE
#define AFMT_U16_OE AFMT_U16_LE
#define AFMT_S24_NE AFMT_S24_BE
#define AFMT_S24_OE AFMT_S24_LE
#define AFMT_S32_NE AFMT_S32_BE
#define AFMT_S32_OE AFMT_S32_LE
#endif

/* Capabilities. */
#define PCM_CAP_REVISION   DSP_CAP_REVISION
#define PCM_CAP_DUPLEX     DSP_CAP_DUPLEX
#define PCM_CAP_REALTIME   DSP_CAP_REALTIME
#define PCM_CAP_BATCH      DSP_CAP_BATCH
#define PCM_CAP_COPROC     DSP_CAP_COPROC
#define PCM_CAP_TRIGGER    DSP_CAP_TRIGGER
#define PCM_CAP_MMAP       DSP_CAP_MMAP
#define PCM_CAP_MULTI      DSP_CAP_MULTI
#define PCM_CAP_BIND       DSP_CAP_BIND
#define PCM_CAP_INPUT      0x00010000
#define PCM_CAP_OUTPUT     0x00020000
#define PCM_CAP_VIRTUAL    0x00040000
#define PCM_CAP_ANALOGOUT  0x00100000
#define PCM_CAP_ANALOGIN   0x00200000
#define PCM_CAP_DIGITALOUT 0x00400000
#define PCM_CAP_DIGITALIN  0x00800000
#define PCM_CAP_ADMASK     0x00f00000
#define PCM_CAP_SHADOW     0x00000000
#define PCM_CAP_SPECIAL    0x01000000
#define PCM_CAP_HIDDEN     0x08000000
#define PCM_CAP_FREERATE   0x10000000
#define PCM_CAP_MODEM      0x20000000
#define PCM_CAP_DEFAULT    0x40000000
#define DSP_CAP_INPUT      PCM_CAP_INPUT
#define DSP_CAP_OUTPUT     PCM_CAP_OUTPUT
#define DSP_CAP_VIRTUAL    PCM_CAP_VIRTUAL
#define DSP_CAP_ANALOGOUT  PCM_CAP_ANALOGOUT
#define DSP_CAP_ANALOGIN   PCM_CAP_ANALOGIN
#define DSP_CAP_DIGITALOUT PCM_CAP_DIGITALOUT
#define DSP_CAP_DIGITALIN  PCM_CAP_DIGITALIN
#define DSP_CAP_ADMASK     PCM_CAP_ADMASK
#define DSP_CAP_SHADOW     PCM_CAP_SHADOW
#define DSP_CAP_HIDDEN     PCM_CAP_HIDDEN
#define DSP_CAP_FREERATE   PCM_CAP_FREERATE
#define DSP_CAP_MODEM      PCM_CAP_MODEM
#define DSP_CAP_DEFAULT    PCM_CAP_DEFAULT

/* A field of the capabilities: the number of channels that a device prefers. */
#define DSP_CH_MASK   0x06000000
#define DSP_CH_ANY    0x00000000
#define DSP_CH_MONO   0x02000000
#define DSP_CH_STEREO 0x04000000
#define DSP_CH_MULTI  0x06000000

/* A channel order has one of these in each 4 bits, the first channel's lowest. */
#define CHID_UNDEF      0
#define CHID_L          1
#define CHID_R          2
#define CHID_C          3
#define CHID_LFE        4
#define CHID_LS         5
#define CHID_RS         6
#define CHID_LR         7
#define CHID_RR         8
#define CHNORDER_UNDEF  0x0000000000000000ULL
#define CHNORDER_NORMAL 0x0000000087654321ULL

#define DSP_BIND_REAR 0x00000200

/* oss_audioinfo.busy */
#define OPEN_READ          PCM_ENABLE_INPUT
#define OPEN_WRITE         PCM_ENABLE_OUTPUT
#define OPEN_READWRITE     (OPEN_READ | OPEN_WRITE)
#define OSS_OPEN_READ      OPEN_READ
#define OSS_OPEN_WRITE     OPEN_WRITE
#define OSS_OPEN_READWRITE OPEN_READWRITE

#define OSS_ID_SIZE          16
#define OSS_LABEL_SIZE       16
#define OSS_DEVNODE_SIZE     32
#define OSS_HANDLE_SIZE      32
#define OSS_CMD_SIZE         64
#define OSS_DEVNAME_SIZE     64
#define OSS_LONGNAME_SIZE    64
#define OSS_MAX_SAMPLE_RATES 20
#define OSS_ENUM_MAXVALUE    255
#define OSS_ENUM_STRINGSIZE  3000
#define MAX_PEAK_CHANNELS    128

typedef char oss_id_t[OSS_ID_SIZE];
typedef char oss_label_t[OSS_LABEL_SIZE];
typedef char oss_devnode_t[OSS_DEVNODE_SIZE];
typedef char oss_handle_t[OSS_HANDLE_SIZE];
typedef char oss_cmd_t[OSS_CMD_SIZE];
typedef char oss_devname_t[OSS_DEVNAME_SIZE];
typedef char oss_longname_t[OSS_LONGNAME_SIZE];
typedef unsigned short oss_peaks_t[MAX_PEAK_CHANNELS]; /* full scale is 32767 */

typedef struct audio_errinfo {
	int play_underruns, rec_overruns;
	unsigned int play_ptradjust, rec_ptradjust;
	int play_errorcount, rec_errorcount;
	int play_lasterror, rec_lasterror;
	int play_errorparm, rec_errorparm;
	int filler[16];
} audio_errinfo;

typedef struct oss_count_t {
	__extension__ long long samples; /* frames */
	int fifo_samples;
	int filler[32];
} oss_count_t;

typedef struct oss_syncgroup {
	int id;
	int mode;
	int filler[16];
} oss_syncgroup;

typedef struct oss_sysinfo {
	char product[32];
	char version[32];
	int versionnum;
	char options[128];
	int numaudios;
	int openedaudio[8];
	int numsynths, nummidis, numtimers, nummixers;
	int openedmidi[8];
	int numcards;
	int numaudioengines;
	char license[16];
	char revision_info[256];
	int filler[172];
} oss_sysinfo;

typedef struct oss_audioinfo {
	int dev;
	oss_devname_t name;
	int busy;
	int pid;
	int caps;
	int iformats, oformats;
	int magic;
	oss_cmd_t cmd;
	int card_number, port_number;
	int mixer_dev;
	int legacy_device;
	int enabled;
	int flags;
	int min_rate, max_rate;
	int min_channels, max_channels;
	int binding;
	int rate_source;
	oss_handle_t handle;
	unsigned int nrates, rates[OSS_MAX_SAMPLE_RATES];
	oss_longname_t song_name;
	oss_label_t label;
	int latency; /* microseconds */
	oss_devnode_t devnode;
	int next_play_engine, next_rec_engine;
	int filler[184];
} oss_audioinfo;

#define MIXER_CAP_VIRTUAL  0x1
#define MIXER_CAP_LAYOUT_B 0x2
#define MIXER_CAP_NARROW   0x4

typedef struct oss_mixerinfo {
	int dev;
	oss_id_t id;
	char name[32];
	int modify_counter;
	int card_number, port_number;
	oss_handle_t handle;
	int magic;
	int enabled;
	int caps;
	int flags;
	int nrext;
	int priority;
	oss_devnode_t devnode;
	int legacy_device;
	int filler[245];
} oss_mixerinfo;

typedef struct oss_card_info {
	int card;
	char shortname[16];
	char longname[128];
	int flags;
	char hw_info[400];
	int intr_count, ack_count;
	int filler[154];
} oss_card_info;

/* oss_mixext.type */
#define MIXT_DEVROOT        0
#define MIXT_GROUP          1
#define MIXT_ONOFF          2
#define MIXT_ENUM           3
#define MIXT_MONOSLIDER     4
#define MIXT_STEREOSLIDER   5
#define MIXT_MESSAGE        6
#define MIXT_MONOVU         7
#define MIXT_STEREOVU       8
#define MIXT_MONOPEAK       9
#define MIXT_STEREOPEAK     10
#define MIXT_RADIOGROUP     11
#define MIXT_MARKER         12
#define MIXT_VALUE          13
#define MIXT_HEXVALUE       14
#define MIXT_MONODB         15
#define MIXT_STEREODB       16
#define MIXT_SLIDER         17
#define MIXT_3D             18
#define MIXT_MONOSLIDER16   19
#define MIXT_STEREOSLIDER16 20
#define MIXT_MUTE           21
#define MIXT_ENUM_MULTI     22

/* oss_mixext.flags */
#define MIXF_READABLE  0x00001
#define MIXF_WRITEABLE 0x00002
#define MIXF_POLL      0x00004
#define MIXF_HZ        0x00008
#define MIXF_STRING    0x00010
#define MIXF_DYNAMIC   0x00010
#define MIXF_OKFAIL    0x00020
#define MIXF_FLAT      0x00040
#define MIXF_LEGACY    0x00080
#define MIXF_CENTIBEL  0x00100
#define MIXF_DECIBEL   0x00200
#define MIXF_MAINVOL   0x00400
#define MIXF_PCMVOL    0x00800
#define MIXF_RECVOL    0x01000
#define MIXF_MONVOL    0x02000
#define MIXF_WIDE      0x04000
#define MIXF_DESCR     0x08000
#define MIXF_DISABLE   0x10000
#define MIXF_DISABLED  MIXF_DISABLE

/* oss_mixext.desc */
#define MIXEXT_SCOPE_MASK      0x3f
#define MIXEXT_SCOPE_OTHER     0
#define MIXEXT_SCOPE_INPUT     1
#define MIXEXT_SCOPE_OUTPUT    2
#define MIXEXT_SCOPE_MONITOR   3
#define MIXEXT_SCOPE_RECSWITCH 4

typedef struct oss_mixext {
	int dev, ctrl;
	int type;
	int maxvalue, minvalue;
	int flags;
	oss_id_t id;
	int parent;
	int dummy;
	int timestamp;
	char data[64]; /* an oss_mixext_root, in entry 0 */
	unsigned char enum_present[32];
	int control_no;
	unsigned int desc;
	char extname[32];
	int update_counter;
	int rgbcolor;
	int filler[6];
} oss_mixext;

typedef struct oss_mixext_root {
	oss_id_t id;
	char name[48];
} oss_mixext_root;

typedef struct oss_mixer_value {
	int dev, ctrl;
	int value;
	int flags;
	int timestamp; /* the entry's, from SNDCTL_MIX_EXTINFO */
	int filler[8];
} oss_mixer_value;

typedef struct oss_mixer_enuminfo {
	int dev, ctrl;
	int nvalues;
	int version;
	short strindex[OSS_ENUM_MAXVALUE];
	char strings[OSS_ENUM_STRINGSIZE];
} oss_mixer_enuminfo;

#define SNDCTL_DSP_HALT              SNDCTL_DSP_RESET
#define SNDCTL_DSP_GETPLAYVOL        _SIOR('P', 24, int)
#define SNDCTL_DSP_SETPLAYVOL        _SIOWR('P', 24, int)
#define SNDCTL_DSP_GETERROR          _SIOR('P', 25, audio_errinfo)
#define SNDCTL_DSP_SYNCGROUP         _SIOWR('P', 28, oss_syncgroup)
#define SNDCTL_DSP_SYNCSTART         _SIOW('P', 29, int)
#define SNDCTL_DSP_COOKEDMODE        _SIOW('P', 30, int)
#define SNDCTL_DSP_SILENCE           _SIO('P', 31)
#define SNDCTL_DSP_SKIP              _SIO('P', 32)
#define SNDCTL_DSP_HALT_INPUT        _SIO('P', 33)
#define SNDCTL_DSP_RESET_INPUT       SNDCTL_DSP_HALT_INPUT
#define SNDCTL_DSP_HALT_OUTPUT       _SIO('P', 34)
#define SNDCTL_DSP_RESET_OUTPUT      SNDCTL_DSP_HALT_OUTPUT
#define SNDCTL_DSP_LOW_WATER         _SIOW('P', 34, int)
#define SNDCTL_DSP_CURRENT_IPTR      _SIOR('P', 35, oss_count_t)
#define SNDCTL_DSP_CURRENT_OPTR      _SIOR('P', 36, oss_count_t)
#define SNDCTL_DSP_GET_RECSRC_NAMES  _SIOR('P', 37, oss_mixer_enuminfo)
#define SNDCTL_DSP_GET_RECSRC        _SIOR('P', 38, int)
#define SNDCTL_DSP_SET_RECSRC        _SIOWR('P', 38, int)
#define SNDCTL_DSP_GET_PLAYTGT_NAMES _SIOR('P', 39, oss_mixer_enuminfo)
#define SNDCTL_DSP_GET_PLAYTGT       _SIOR('P', 40, int)
#define SNDCTL_DSP_SET_PLAYTGT       _SIOWR('P', 40, int)
#define SNDCTL_DSP_GETRECVOL         _SIOR('P', 41, int)
#define SNDCTL_DSP_SETRECVOL         _SIOWR('P', 41, int)
#define SNDCTL_DSP_GET_CHNORDER      _SIOR('P', 42, unsigned long long)
#define SNDCTL_DSP_SET_CHNORDER      _SIOWR('P', 42, unsigned long long)
#define SNDCTL_DSP_GETIPEAKS         _SIOR('P', 43, oss_peaks_t)
#define SNDCTL_DSP_GETOPEAKS         _SIOR('P', 44, oss_peaks_t)
#define SNDCTL_DSP_POLICY            _SIOW('P', 45, int)

#define SNDCTL_SYSINFO         _SIOR('X', 1, oss_sysinfo)
#define OSS_SYSINFO            SNDCTL_SYSINFO
#define SNDCTL_MIX_NRMIX       _SIOR('X', 2, int)
#define SNDCTL_MIX_NREXT       _SIOWR('X', 3, int)
#define SNDCTL_MIX_EXTINFO     _SIOWR('X', 4, oss_mixext)
#define SNDCTL_MIX_READ        _SIOWR('X', 5, oss_mixer_value)
#define SNDCTL_MIX_WRITE       _SIOWR('X', 6, oss_mixer_value)
#define SNDCTL_AUDIOINFO       _SIOWR('X', 7, oss_audioinfo)
#define SNDCTL_MIX_ENUMINFO    _SIOWR('X', 8, oss_mixer_enuminfo)
#define SNDCTL_MIXERINFO       _SIOWR('X', 10, oss_mixerinfo)
#define SNDCTL_CARDINFO        _SIOWR('X', 11, oss_card_info)
#define SNDCTL_ENGINEINFO      _SIOWR('X', 12, oss_audioinfo)
#define SNDCTL_AUDIOINFO_EX    _SIOWR('X', 13, oss_audioinfo)
#define SNDCTL_MIX_DESCRIPTION _SIOWR('X', 14, oss_mixer_enuminfo)

#define SNDCTL_SETSONG  _SIOW('Y', 2, oss_longname_t)
#define SNDCTL_GETSONG  _SIOR('Y', 2, oss_longname_t)
#define SNDCTL_SETNAME  _SIOW('Y', 3, oss_longname_t)
#define SNDCTL_SETLABEL _SIOW('Y', 4, oss_label_t)
#define SNDCTL_GETLABEL _SIOR('Y', 4, oss_label_t)

/* Other names that OSS 4 has for the master and the recording level. */
#define SOUND_MIXER_READ_MAINVOL  MIXER_READ(116)
#define SOUND_MIXER_WRITE_MAINVOL MIXER_WRITE(116)
#define SOUND_MIXER_READ_RECGAIN  MIXER_READ(119)
#define SOUND_MIXER_WRITE_RECGAIN MIXER_WRITE(119)

/*
 * Boomer has no MIDI port, S/PDIF receiver or modem, and refuses the calls below. They are here so
 * that a program which also knows such devices, as ossinfo does, can be compiled.
 */

/* oss_midi_info.caps */
#define MIDI_CAP_INPUT    0x002
#define MIDI_CAP_OUTPUT   0x004
#define MIDI_CAP_INOUT    (MIDI_CAP_INPUT | MIDI_CAP_OUTPUT)
#define MIDI_CAP_VIRTUAL  0x008
#define MIDI_CAP_MTCINPUT 0x010
#define MIDI_CAP_CLIENT   0x020
#define MIDI_CAP_SERVER   0x040
#define MIDI_CAP_INTERNAL 0x080
#define MIDI_CAP_EXTERNAL 0x100
#define MIDI_CAP_PTOP     0x200
#define MIDI_CAP_MTC      0x400

typedef struct oss_midi_info {
	int dev;
	oss_devname_t name;
	int busy;
	int pid;
	oss_cmd_t cmd;
	int caps;
	int magic;
	int card_number, port_number;
	int enabled;
	int flags;
	oss_handle_t handle;
	oss_longname_t song_name;
	oss_label_t label;
	int latency;
	oss_devnode_t devnode;
	int legacy_device;
	int filler[235];
} oss_midi_info;

/* oss_digital_control: the bits of `valid`, and then the values of each field about the input. */
#define VAL_CBITIN  0x01
#define VAL_ISTATUS 0x10

#define IND_UNKNOWN 0
#define IND_AUDIO   1
#define IND_DATA    2

#define LOCK_NOT_INDICATED 0
#define LOCK_UNLOCKED      1
#define LOCK_LOCKED        2

#define IN_QUAL_NOT_INDICATED 0
#define IN_QUAL_POOR          1
#define IN_QUAL_GOOD          2

#define VBIT_NOT_INDICATED 0
#define VBIT_OFF           1
#define VBIT_ON            2

#define INERR_CRC       0x1
#define INERR_QCODE_CRC 0x2
#define INERR_PARITY    0x4
#define INERR_BIPHASE   0x8

typedef struct oss_digital_control {
	unsigned int caps;
	unsigned int valid;
	unsigned int request, param;
	unsigned char cbitin[24], ubitin[24], cbitout[24], ubitout[24];
	unsigned int outsel;
	int in_data;
	int in_locked;
	int in_quality;
	int in_vbit, out_vbit;
	unsigned int in_errors;
	int srate_in, srate_out;
	int bits_in, bits_out;
	int filler[32];
} oss_digital_control;

#define EV_SYSTEM 0x95 /* an event of the sequencer */

#define SNDCTL_MIDIINFO            _SIOWR('X', 9, oss_midi_info)
#define SNDCTL_SEQ_TIMING_ENABLE   _SIO('Q', 23)
#define SNDCTL_SEQ_ACTSENSE_ENABLE _SIO('Q', 24)
#define SNDCTL_SEQ_RT_ENABLE       _SIO('Q', 25)
#define SNDCTL_DSP_READCTL         _SIOWR('P', 26, oss_digital_control)
#define SNDCTL_DSP_MODEM_OFFHOOK   _SIOWR('P', 69, int)

#endif
