/* Turns a view into JSON. docs/hdainfo.md has the fields, which every later release must keep. */
#include <string.h>

#include "hw/hda/board/fact.h"
#include "util/text.h"
#include "view.h"

static json_t *json_of_routes(const struct codec *codec, enum direction direction)
{
	json_t *routes = json_array();

	FOR_EACH_ROUTE(route, codec, direction) {
		const bool is_renamed = strcmp(route->name, route->choice) != 0;
		json_t *path = json_array();

		for (unsigned step = 0; step < route->length; step++)
			path = list_append(path, json_integer(route_step(route, step)));
		routes = list_append(routes,
				     json_pack("{si ss so ss*}", "pin", route_pin(route, direction),
					       "name", route->name, "path", path, "choice",
					       is_renamed ? route->choice : NULL));
	}
	return routes;
}

static json_t *json_of_gpio_lines(const struct codec *codec)
{
	const struct codec_settings *settings = &codec->settings;
	json_t *lines = json_array();

	for (unsigned line = 0; line < GPIO_LINE_COUNT; line++)
		if (settings->gpio_mask >> line & 1)
			lines = list_append(lines,
					    json_pack("{si si ss}", "line", line, "level",
						      settings->gpio_levels >> line & 1, "origin",
						      origin_word(codec->gpio_origins[line])));
	return lines;
}

/* Each of these adds a node's entry to a list, if it has one. */
static json_t *config_append(json_t *list, const struct codec *codec, unsigned nid)
{
	const struct widget *pin = &codec->widgets[nid];

	if (!pin->config_origin)
		return list;
	return list_append(list, json_pack("{si sI sI ss}", "pin", nid, "config",
					   (json_int_t)pin->pin_config, "firmware",
					   (json_int_t)pin->firmware_config, "origin",
					   origin_word(pin->config_origin)));
}

static json_t *vref_append(json_t *list, const struct codec *codec, unsigned nid)
{
	const struct widget *pin = &codec->widgets[nid];

	if (!pin->vref_origin)
		return list;
	return list_append(list,
			   json_pack("{si ss si ss}", "pin", nid, "level", vref_word(pin->vref),
				     "bits", pin->vref, "origin", origin_word(pin->vref_origin)));
}

static json_t *eapd_append(json_t *list, const struct codec *codec, unsigned nid)
{
	const struct widget *pin = &codec->widgets[nid];

	if (!view_has_eapd(codec, nid))
		return list;
	return list_append(list, json_pack("{si si si ss}", "pin", nid, "on", pin_eapd(pin, true),
					   "off", pin_eapd(pin, false), "origin",
					   origin_word(pin->eapd_origin)));
}

static json_t *wiring_append(json_t *list, const struct codec *codec, unsigned nid)
{
	const struct widget *widget = &codec->widgets[nid];
	json_t *sources;

	if (!widget->sources_origin)
		return list;
	sources = json_array();
	for (unsigned i = 0; i < widget->source_count; i++)
		sources = list_append(sources, json_integer(widget->sources[i]));
	return list_append(list, json_pack("{si so ss}", "node", nid, "sources", sources, "origin",
					   origin_word(widget->sources_origin)));
}

static json_t *json_of_nodes(const struct codec *codec,
			     json_t *(*append)(json_t *list, const struct codec *codec,
					       unsigned nid))
{
	json_t *list = json_array();

	for (unsigned nid = 0; nid < NID_COUNT; nid++)
		list = append(list, codec, nid);
	return list;
}

static json_t *json_of_codec(const struct viewed *viewed)
{
	const struct codec *codec = &viewed->codec;
	char name[DUMP_NAME_BYTES * TEXT_GROWTH];

	text_mend(name, sizeof(name), viewed->name);
	/* clang-format off */
	return json_pack("{ss si sI sI ss? so so s{si si} so so so so so sb}",
		"name", name,
		"address", codec->address,
		"vendor", (json_int_t)codec->vendor,
		"subsystem", (json_int_t)codec->subsystem,
		"skipped", codec_skip_reason(codec),
		"outputs", json_of_routes(codec, DIRECTION_PLAY),
		"inputs", json_of_routes(codec, DIRECTION_RECORD),
		"gpio", "mask", codec->settings.gpio_mask, "levels", codec->settings.gpio_levels,
		"gpio_lines", json_of_gpio_lines(codec),
		"vref", json_of_nodes(codec, vref_append),
		"eapd", json_of_nodes(codec, eapd_append),
		"configs", json_of_nodes(codec, config_append),
		"wiring", json_of_nodes(codec, wiring_append),
		"was_silenced", viewed->is_doubtful);
	/* clang-format on */
}

json_t *view_to_json(const struct view *view)
{
	json_t *codecs = json_array();

	for (unsigned i = 0; i < view->dump.codec_count; i++)
		codecs = list_append(codecs, json_of_codec(&view->codecs[i]));
	return codecs;
}
