/*
 * The codecs of one link, driven as one. All that play take the same stream, and one at a time
 * records. Each call takes the first of the list that their `next` makes. Those that return an int
 * return the first codec's error that there is. Driver thread.
 */
#ifndef HW_HDA_LINK_H
#define HW_HDA_LINK_H

#include "codec.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): `codec` is a name to declare. */
#define FOR_EACH_CODEC(codec, first)                                                               \
	for (__typeof__(&*(first)) codec = (first); codec; codec = codec->next)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The first that has an error, or NULL. Every error is then forgotten. */
const struct codec *link_take_failure(struct codec *first);

/* Numbers each codec's routes on from those of the codecs before it, in their `choice`. */
void link_name_choices(struct codec *first);
/* Among the codecs that play, if it is an output. */
bool link_has_port(const struct codec *first, enum port port);
/* As codec_level_caps(), if every codec that has such an output can set the level. */
uint32_t link_level_caps(const struct codec *first, enum level level);
/* What every codec that may take part in such a stream has. */
uint32_t link_pcm_caps(const struct codec *first, enum stream_kind kind);

int link_set_stream(struct codec *first, enum stream_kind kind, struct link_stream stream);
/* A plug in one codec's jack silences the speaker of another. */
int link_update_outputs(struct codec *first);
int link_sense_jacks(struct codec *first);
/* The inputs are counted through all codecs. It also works while a stream runs. */
int link_select_input(struct codec *first, unsigned index);

#endif
