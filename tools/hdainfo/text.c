/* Prints a view for people. A codec's name is anyone's text, and is escaped. */
#include <stdio.h>

#include "hw/hda/board/fact.h"
#include "util/text.h"
#include "view.h"

static void routes_print(const struct codec *codec, enum direction direction, const char *indent)
{
	const char *name = direction == DIRECTION_PLAY ? "output" : "input";

	if (codec->route_counts[direction] == 0)
		printf("%s  no %s\n", indent, name);
	FOR_EACH_ROUTE(route, codec, direction) {
		printf("%s  %-6s  %-15s  pin 0x%02x ", indent, name, route->choice,
		       route_pin(route, direction));
		for (unsigned step = 0; step < route->length; step++)
			printf("%s0x%02x", step ? " > " : " ", route_step(route, step));
		putchar('\n');
	}
}

static void gpio_print(const struct codec *codec, const char *indent)
{
	const struct codec_settings *settings = &codec->settings;
	const char *separator = ":";

	if (!settings->gpio_mask)
		return;
	printf("%s  gpio    mask 0x%02x, levels 0x%02x", indent, settings->gpio_mask,
	       settings->gpio_levels);
	for (unsigned line = 0; line < GPIO_LINE_COUNT; line++) {
		if (!(settings->gpio_mask >> line & 1))
			continue;
		printf("%s line %u %s (%s)", separator, line,
		       settings->gpio_levels >> line & 1 ? "high" : "low",
		       origin_word(codec->gpio_origins[line]));
		separator = ",";
	}
	putchar('\n');
}

static void widget_print(const struct codec *codec, unsigned nid, const char *indent)
{
	const struct widget *widget = &codec->widgets[nid];
	const bool is_percent = widget->vref != VREF_OFF && widget->vref != VREF_GROUND;

	if (widget->config_origin)
		printf("%s  config  pin 0x%02x  0x%08x in place of 0x%08x (%s)\n", indent, nid,
		       widget->pin_config, widget->firmware_config,
		       origin_word(widget->config_origin));
	if (widget->vref_origin)
		printf("%s  vref    pin 0x%02x  %s%s (%s)\n", indent, nid, vref_word(widget->vref),
		       is_percent ? "%" : "", origin_word(widget->vref_origin));
	if (view_has_eapd(codec, nid))
		printf("%s  eapd    pin 0x%02x  %s for sound (%s)\n", indent, nid,
		       eapd_word(widget->inverts_eapd), origin_word(widget->eapd_origin));
	if (!widget->sources_origin)
		return;
	printf("%s  wiring  node 0x%02x from", indent, nid);
	for (unsigned i = 0; i < widget->source_count; i++)
		printf(" 0x%02x", widget->sources[i]);
	printf(" (%s)\n", origin_word(widget->sources_origin));
}

static void codec_print(const struct viewed *viewed, const char *indent)
{
	const struct codec *codec = &viewed->codec;
	const char *skip_reason = codec_skip_reason(codec);
	char name[DUMP_NAME_BYTES * TEXT_GROWTH];

	text_escape(name, sizeof(name), *viewed->name ? viewed->name : "unnamed");
	printf("%sCodec %u: %s (%08x)\n", indent, codec->address, name, codec->vendor);
	if (skip_reason)
		printf("%s  skipped: %s\n", indent, skip_reason);
	for (enum direction direction = 0; !skip_reason && direction < DIRECTION_COUNT; direction++)
		routes_print(codec, direction, indent);
	gpio_print(codec, indent);
	for (unsigned nid = 0; !skip_reason && nid < NID_COUNT; nid++)
		widget_print(codec, nid, indent);
	if (viewed->is_doubtful)
		printf("%s  note: Linux had it silenced; unmute it and unplug the headphones to learn more\n",
		       indent);
}

void view_print(const struct view *view, const char *indent)
{
	for (unsigned i = 0; i < view->dump.codec_count; i++)
		codec_print(&view->codecs[i], indent);
}
