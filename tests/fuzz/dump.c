/* Any text as Linux's report of a card: it is parsed, learnt from, saved and applied, as in
 * boomerd. */
#include "answer.h"
#include "routes.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	static struct lessons lessons;
	static struct lesson lesson;
	static struct codec codec;
	char *text = strndup((const char *)data, bytes);
	struct dump dump;
	const int error = dump_parse(&dump, text, "input");

	lessons.count = 0;
	for (unsigned i = 0; !error && i < dump.codec_count; i++) {
		codec = (struct codec){ dump_answer, dump.codecs[i], dump.codecs[i]->address };
		REQUIRE(memchr(dump.codecs[i]->name, 0, sizeof(dump.codecs[i]->name)));
		REQUIRE(codec_read(&codec) == 0);
		lesson_learn(&lesson, dump.codecs[i]);
		lessons_add(&lessons, &lesson);
		board_apply(&codec, lessons_find(&lessons, lesson.key), &(struct overrides){ 0 });
		routes_check(&codec);
	}
	lessons_check(&lessons);
	dump_free(&dump);
	free(text);
	return 0;
}
