/* What the HDA driver would make of the codecs of a dump, as text and as JSON. One thread. */
#ifndef HDAINFO_VIEW_H
#define HDAINFO_VIEW_H

#include <jansson.h>

#include "hw/hda/board/board.h"
#include "hw/pci/card.h"

struct viewed {
	struct codec codec;
	const char *name;
	bool is_doubtful; /* Linux had its speaker off */
};

struct view {
	struct dump dump;
	struct viewed *codecs; /* one for each of the dump's */
};

/*
 * Runs the driver's own code on the view's dump. `card` is NULL where the controller is not known.
 * Call view_free() whatever it returns.
 */
int view_settle(struct view *view, const struct card *card, const struct overrides *overrides);
void view_free(struct view *view);

/* text.c */
void view_print(const struct view *view, const char *indent);
/* json.c. NULL if out of memory. */
json_t *view_to_json(const struct view *view);

const char *origin_word(enum origin origin);

/* The driver stores a route's nodes last first. This gives them in the order of the sound. */
static inline unsigned route_step(const struct codec_route *route, unsigned step)
{
	return route->hops[route->length - 1 - step].nid;
}

/* Whether the driver sets that pin's EAPD. */
static inline bool view_has_eapd(const struct codec *codec, unsigned nid)
{
	return !codec_skip_reason(codec) && pin_has_eapd(&codec->widgets[nid]);
}

/* Returns NULL after any failure. jansson passes that on, so only the outermost value is checked.
 */
static inline json_t *list_append(json_t *list, json_t *value)
{
	if (json_array_append_new(list, value) == 0)
		return list;
	json_decref(list);
	return NULL;
}

#endif
