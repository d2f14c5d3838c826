/* What must hold of the routes that are found, whatever a codec says of itself. */
#ifndef TESTS_ROUTES_H
#define TESTS_ROUTES_H

#include "fuzz.h"
#include "hw/hda/codec.h"

static inline void route_check(const struct codec *codec, const struct codec_route *route,
			       enum direction direction)
{
	REQUIRE(route->length >= 2 && route->length <= ROUTE_HOPS_MAX);
	REQUIRE(memchr(route->name, 0, sizeof(route->name)));
	REQUIRE(widget_is(&codec->widgets[route_pin(route, direction)], WIDGET_PIN));
	REQUIRE(widget_is(&codec->widgets[route_converter(route, direction)],
			  direction == DIRECTION_PLAY ? WIDGET_DAC : WIDGET_ADC));
	for (unsigned i = 0; i + 1 < route->length; i++) {
		const struct widget *widget = &codec->widgets[route->hops[i].nid];

		REQUIRE(route->hops[i].source_index < widget->source_count);
		REQUIRE(widget->sources[route->hops[i].source_index] == route->hops[i + 1].nid);
		for (unsigned later = i + 1; later < route->length; later++)
			REQUIRE(route->hops[later].nid != route->hops[i].nid);
	}
}

/* Returns false if the codec did not answer. */
static inline bool routes_find_and_check(struct codec *codec)
{
	if (codec_read(codec) < 0)
		return false;
	codec_find_routes(codec);
	codec_skip_reason(codec);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		FOR_EACH_ROUTE(route, codec, direction)
			route_check(codec, route, direction);
	return true;
}

#endif
