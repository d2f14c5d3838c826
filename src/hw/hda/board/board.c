/* Lays the rules, a lesson and the configuration over one another. board.h has the order. */
#include "board.h"

#include "fact.h"
#include "rules.h"
#include "util/log.h"

static void lesson_describe_pins(const struct lesson *lesson, struct codec *codec)
{
	for (unsigned nid = 0; nid < NID_COUNT; nid++) {
		const struct lesson_node *node = &lesson->nodes[nid];
		struct widget *pin = &codec->widgets[nid];

		if (widget_is(pin, WIDGET_PIN) && node->has_config &&
		    node->config != pin->pin_config) {
			pin->pin_config = node->config;
			pin->config_origin = ORIGIN_LEARNT;
		}
	}
}

/* The whole mask is driven, since a low line may be what turns an amplifier on. */
static void lesson_drive_gpio(const struct lesson *lesson, struct codec *codec,
			      enum rule_strength strength)
{
	const unsigned ruled = codec->settings.gpio_mask;
	const unsigned contested = ruled & (codec->settings.gpio_levels ^ lesson->gpio_levels);

	if (lesson->has_gpio && strength == RULE_IS_GUESS)
		gpio_release(codec, ruled);
	/* Something on the board drives an input, and must not be fought. */
	gpio_release(codec, lesson->gpio_inputs);
	gpio_drive(codec, lesson->gpio_mask & ~(strength == RULE_IS_FIRM ? contested : 0),
		   lesson->gpio_levels, ORIGIN_LEARNT);
}

static void lesson_set_widgets(const struct lesson *lesson, struct codec *codec)
{
	for (unsigned nid = 0; nid < NID_COUNT; nid++) {
		const struct lesson_node *node = &lesson->nodes[nid];
		struct widget *widget = &codec->widgets[nid];

		if (node->source_count > 0)
			widget_connect(widget, node->sources, node->source_count, ORIGIN_LEARNT);
		if (node->has_vref)
			pin_hold_vref(widget, node->vref, ORIGIN_LEARNT);
		if (node->has_eapd)
			pin_orient_eapd(widget, node->inverts_eapd, ORIGIN_LEARNT);
	}
}

/* Returns what the codec lacks for it, or NULL. */
static const char *override_apply(const struct override *override, struct codec *codec)
{
	struct widget *pin = &codec->widgets[override->target % NID_COUNT];

	if (override->kind == OVERRIDE_HDA_GPIO) {
		gpio_drive(codec, override->target & GPIO_LINES, override->value, ORIGIN_CONFIG);
		return NULL;
	}
	if (override->target >= NID_COUNT || !widget_is(pin, WIDGET_PIN))
		return "pin";
	if (override->kind == OVERRIDE_HDA_VREF)
		return pin_hold_vref(pin, override->value, ORIGIN_CONFIG) ? NULL
									  : "such VREF on pin";
	if (override->kind == OVERRIDE_HDA_EAPD)
		return pin_orient_eapd(pin, override->value, ORIGIN_CONFIG) ? NULL : "EAPD on pin";
	pin->pin_config = override->value;
	pin->config_origin = ORIGIN_CONFIG;
	return NULL;
}

static void overrides_apply(const struct overrides *overrides, struct codec *codec, bool wants_pins)
{
	for (size_t i = 0; i < overrides->count; i++) {
		const struct override *override = &overrides->list[i];
		const char *lack;

		if (!override_is_for(override, overrides->address) ||
		    override->codec != codec->address ||
		    (override->kind == OVERRIDE_HDA_PIN) != wants_pins)
			continue;
		lack = override_apply(override, codec);
		if (lack)
			log_warning("%s: codec %u has no %s 0x%02x, so its %s is ignored; "
				    "boomer-hdainfo shows the pins",
				    override->address, codec->address, lack, override->target,
				    override_key(override->kind));
	}
}

/* The pins are settled first, since some rules go by what a pin is. */
void board_apply(struct codec *codec, const struct lesson *lesson,
		 const struct overrides *overrides)
{
	enum rule_strength strength;

	if (!codec->group_nid)
		return;
	if (lesson)
		lesson_describe_pins(lesson, codec);
	rules_describe_pins(codec);
	overrides_apply(overrides, codec, true);

	strength = rules_apply(codec);
	if (lesson) {
		lesson_drive_gpio(lesson, codec, strength);
		lesson_set_widgets(lesson, codec);
	}
	overrides_apply(overrides, codec, false);
}
