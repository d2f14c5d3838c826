/* Any text as a codec dump, with what it describes parsed as boomer-hdainfo does. */
#include "dump.h"

#include "routes.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	static struct codec codec;
	char *text = strndup((const char *)data, bytes);
	struct dump dump;
	const int error = dump_parse(&dump, text, "input");

	for (unsigned i = 0; !error && i < dump.codec_count; i++) {
		codec = (struct codec){ dump_answer, dump.codecs[i], dump.codecs[i]->address };
		REQUIRE(memchr(dump.codecs[i]->name, 0, sizeof(dump.codecs[i]->name)));
		REQUIRE(routes_find_and_check(&codec));
	}
	dump_free(&dump);
	free(text);
	return 0;
}
