/* The formats of HDA streams: what a card can do, and how it is said on the link. Driver thread. */
#ifndef HW_HDA_FORMAT_H
#define HW_HDA_FORMAT_H

#include "codec.h"
#include "controller.h"

#define LINK_RATE_HZ 48000U /* which every converter has */

struct hda_format {
	unsigned rate_hz, bits, channels;
};

/* Whether the codec's converters have it, and the link has room for it. */
bool format_is_possible(const struct controller *controller, const struct codec *codec,
			enum stream_kind kind, struct hda_format format);
/* Logs what the card cannot play and what it can, and returns a negative errno. */
int format_refuse(const struct controller *controller, const struct codec *codec,
		  struct hda_format format);

/* For a possible format. */
struct link_stream format_to_stream(struct hda_format format, enum stream_kind kind);
struct pcm_format format_to_pcm(struct hda_format format, enum stream_kind kind);

#endif
