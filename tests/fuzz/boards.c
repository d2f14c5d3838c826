/* Any text as the file of lessons. What is taken must be written back, and be safe to apply. */
#include "routes.h"

/* A DAC, a mixer and a few pins of every ability, so that most lines find their node. */
static void codec_make(struct codec *codec, struct lesson_key key)
{
	*codec = (struct codec){ .address = key.address,
				 .vendor = key.vendor,
				 .subsystem = key.subsystem,
				 .group_nid = 1 };
	for (unsigned nid = 2; nid < 8; nid++) {
		const enum widget_type type = nid == 2   ? WIDGET_DAC
					      : nid == 3 ? WIDGET_MIXER
							 : WIDGET_PIN;

		codec->widgets[nid] = (struct widget){ true, (uint32_t)type << 20,
						       .pin_caps = type == WIDGET_PIN ? 0x1373c : 0,
						       .source_count = 1, .sources = { 2 } };
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	static struct lessons lessons;
	static struct codec codec;
	char *text = strndup((const char *)data, bytes);

	if (lessons_parse(&lessons, text, "input") < 0)
		REQUIRE(lessons.count == 0);
	for (unsigned i = 0; i < lessons.count; i++) {
		codec_make(&codec, lessons.list[i].key);
		board_apply(&codec, &lessons.list[i], &(struct overrides){ 0 });
		routes_check(&codec);
	}
	lessons_check(&lessons);
	free(text);
	return 0;
}
