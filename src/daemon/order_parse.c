/* A program's name, and then `alsa` or a speaker for each channel. order_parse.h has the contract.
 */
#include "order_parse.h"

#include "util/log.h"
#include "util/syntax.h"

#define SEPARATORS " ,"

/* OSS 4's names. */
static const char *const speaker_names[SPEAKER_COUNT] = {
	"L", "R", "C", "LFE", "LS", "RS", "LR", "RR", [SPEAKER_REAR_CENTRE] = "RC",
};

static bool word_is(const char *word, size_t bytes, const char *name)
{
	return name && strlen(name) == bytes && strncasecmp(word, name, bytes) == 0;
}

static bool speaker_add(struct channel_map *map, const char *word, size_t bytes)
{
	uint8_t speaker = 0;

	while (speaker < SPEAKER_COUNT && !word_is(word, bytes, speaker_names[speaker]))
		speaker++;
	if (speaker == SPEAKER_COUNT) {
		log_error("'%.*s' is no speaker; after the program write alsa alone, or some of "
			  "L, R, C, LFE, LS, RS, LR, RR and RC",
			  (int)bytes, word);
		return false;
	}
	if (memchr(map->speakers, speaker, map->channels)) {
		log_error("the speaker %s is named twice; name one for each channel",
			  speaker_names[speaker]);
		return false;
	}
	map->speakers[map->channels++] = speaker;
	return true;
}

/* Returns the rest of the text. The kernel knows a program by the last part of its path. */
static const char *program_take(const char *text, struct program_order *order)
{
	const char *close = quote_find_close(text, SEPARATORS);
	const char *first = close ? text + quote_bytes(text) : text;
	const char *end = close ? close : text + strcspn(text, SEPARATORS);
	const char *slash = memrchr(first, '/', (size_t)(end - first));

	first = slash ? slash + 1 : first;
	memcpy(order->program, first, MIN((size_t)(end - first), sizeof(order->program) - 1));
	return close ? close + quote_bytes(close) : end;
}

bool order_parse(const char *text, struct program_order *order)
{
	*order = (struct program_order){ 0 };
	text = program_take(text, order);
	text += strspn(text, SEPARATORS);
	if (strcasecmp(text, "alsa") == 0)
		return *order->program;
	while (*text) {
		const size_t bytes = strcspn(text, SEPARATORS);

		if (!speaker_add(&order->map, text, bytes))
			return false;
		text += bytes + strspn(text + bytes, SEPARATORS);
	}
	return *order->program && order->map.channels >= 2;
}
