/* What must hold of the routes that are found and the lessons that are kept, whatever a codec says
 * of itself. */
#ifndef TESTS_ROUTES_H
#define TESTS_ROUTES_H

#include "fuzz.h"
#include "hw/hda/board/board.h"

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

static inline void routes_check(struct codec *codec)
{
	codec_find_routes(codec);
	codec_skip_reason(codec);
	REQUIRE(!(codec->settings.gpio_levels & ~codec->settings.gpio_mask) &&
		codec->settings.gpio_mask <= GPIO_LINES);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		FOR_EACH_ROUTE(route, codec, direction)
			route_check(codec, route, direction);
}

static inline char *lessons_spell(const struct lessons *lessons)
{
	char *text;
	size_t bytes;
	FILE *out = open_memstream(&text, &bytes);

	REQUIRE(out);
	lessons_print(out, lessons);
	REQUIRE(fclose(out) == 0);
	return text;
}

/* Whatever boomerd writes, it reads again, and would write the same. */
static inline void lessons_check(const struct lessons *lessons)
{
	static struct lessons again;
	char *first = lessons_spell(lessons), *cut = strdup(first), *second;

	REQUIRE(lessons_parse(&again, cut, "output") == 0);
	second = lessons_spell(&again);
	REQUIRE(strcmp(first, second) == 0);
	free(first);
	free(cut);
	free(second);
}

#endif
