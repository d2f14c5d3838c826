/* What holds for all boards with some chip, or for all of one maker's. Driver thread. */
#ifndef HW_HDA_BOARD_RULES_H
#define HW_HDA_BOARD_RULES_H

#include <string.h>

#include "hw/hda/codec.h"

/* How much a rule's GPIO lines count against what Linux was seen to do. */
enum rule_strength {
	RULE_IS_GUESS, /* seeing the lines at all cancels it */
	RULE_IS_USUAL, /* a line that Linux drives gets Linux's level */
	RULE_IS_FIRM,  /* Linux moves the lines for a plug or a mute, so their level says nothing */
};

/* Guesses what the pins are whose default is blank. */
void rules_describe_pins(struct codec *codec);
/* Once the pins are described: sets GPIO, VREF and EAPD, and mends the connections. */
enum rule_strength rules_apply(struct codec *codec);

static inline void gpio_drive(struct codec *codec, unsigned mask, unsigned levels,
			      enum origin origin)
{
	struct codec_settings *settings = &codec->settings;

	settings->gpio_mask = origin ? settings->gpio_mask | mask : settings->gpio_mask & ~mask;
	settings->gpio_levels = (settings->gpio_levels & ~mask) | (levels & mask);
	for (unsigned line = 0; line < GPIO_LINE_COUNT; line++)
		if (mask >> line & 1)
			codec->gpio_origins[line] = origin;
}

static inline void gpio_release(struct codec *codec, unsigned mask)
{
	gpio_drive(codec, mask, 0, ORIGIN_NONE);
}

/* Returns false, and changes nothing, if it is no pin or lacks that voltage. */
static inline bool pin_hold_vref(struct widget *pin, enum vref vref, enum origin origin)
{
	if (!widget_is(pin, WIDGET_PIN) ||
	    (vref != VREF_OFF && !pin_may_have(pin, PIN_CAN_VREF(vref))))
		return false;
	pin->vref = vref;
	pin->vref_origin = origin;
	return true;
}

/* The same, if it lacks EAPD. */
static inline bool pin_orient_eapd(struct widget *pin, bool is_inverted, enum origin origin)
{
	if (!widget_is(pin, WIDGET_PIN) || !pin_may_have(pin, PIN_HAS_EAPD))
		return false;
	pin->inverts_eapd = is_inverted;
	pin->eapd_origin = origin;
	return true;
}

/* A source keeps its place in the list, which is what selects it. */
static inline void widget_connect(struct widget *widget, const uint8_t *sources, unsigned count,
				  enum origin origin)
{
	if (!widget->exists ||
	    (count == widget->source_count && memcmp(sources, widget->sources, count) == 0))
		return;
	memcpy(widget->sources, sources, count);
	widget->source_count = count;
	widget->input_count = MAX(widget->input_count, count);
	widget->sources_origin = origin;
}

#endif
