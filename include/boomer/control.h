/*
 * A control: one setting of a device, as drivers describe it and panels show it.
 * docs/controls.md lists the well-known names. A driver's own begin with the driver's name.
 */
#ifndef BOOMER_CONTROL_H
#define BOOMER_CONTROL_H

#include "boomer/pcm.h"

#define CONTROL_NAME_BYTES  16
#define CONTROL_CHOICES_MAX 12U

#define CONTROL_VOLUME        "volume"
#define CONTROL_MUTE          "mute"
#define CONTROL_PCM           "pcm"
#define CONTROL_PLAY_TARGET   "play-target"
#define CONTROL_MONITOR_GAIN  "monitor-gain"
#define CONTROL_RECORD_GAIN   "record-gain"
#define CONTROL_MIC_BOOST     "mic-boost"
#define CONTROL_RECORD_MUTE   "record-mute"
#define CONTROL_RECORD_SOURCE "record-source"
/* Boomer's own master, in software, on a device whose volume and mute are a sound server's. */
#define CONTROL_OWN_VOLUME "desktop-volume"
#define CONTROL_OWN_MUTE   "desktop-mute"
/* An input's name is a choice of the record source, and a level. With this after it, a switch. */
#define CONTROL_MONITOR_SUFFIX "-thru"

#define PORT_LINE_IN    "line-in"
#define PORT_MIC        "mic"
#define PORT_CD         "cd"
#define PORT_AUX_IN     "aux-in"
#define PORT_STEREO_MIX "stereo-mix"
#define PORT_ALL        "all"
#define PORT_SPEAKER    "speaker"
#define PORT_HEADPHONES "headphones"
#define PORT_LINE_OUT   "line-out"

enum control_type {
	CONTROL_SWITCH, /* its value is 0 or 1 */
	CONTROL_CHOICE, /* an index */
	CONTROL_MONO,   /* a level pair, with the same on both sides */
	CONTROL_STEREO, /* a level pair */
};

enum control_group {
	CONTROL_GROUP_PLAYBACK,
	CONTROL_GROUP_RECORD,
	CONTROL_GROUP_MONITOR,
	CONTROL_GROUP_MISC,
	CONTROL_GROUP_COUNT
};

struct control_desc {
	char name[CONTROL_NAME_BYTES];
	const char *description;
	enum control_type type;
	enum control_group group;
	unsigned initial;
	/* For a level, the hardware has steps from 0 to this, at most 255. 0 means 0 to 100. */
	unsigned top_step;
	/*
	 * On the driver thread, but for the initial value, which is written before that starts. A
	 * level arrives as a pair of steps. It logs its own failure.
	 */
	int (*write)(const struct control_desc *control, unsigned value);
	void *context;
	unsigned choice_count;
	char choices[CONTROL_CHOICES_MAX][CONTROL_NAME_BYTES];
	/*
	 * It is someone else's, such as a sound server's. It is written only when a program sets
	 * it: it gets no initial value, and is neither saved nor restored.
	 */
	bool is_foreign;
	/* Optional, on the driver thread, after DEVICE_NEWS_CONTROLS. Returns what write takes. */
	unsigned (*read)(const struct control_desc *control);
	/* Another control that is the same thing in the hardware, and so has its value; or NULL. */
	const char *twin;
};

/* What stands for the control where `volume` and `mute` are a sound server's. */
static inline const char *control_own_name(const char *name)
{
	return strcasecmp(name, CONTROL_VOLUME) == 0 ? CONTROL_OWN_VOLUME
	       : strcasecmp(name, CONTROL_MUTE) == 0 ? CONTROL_OWN_MUTE
						     : name;
}

#endif
