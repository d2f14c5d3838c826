/*
 * boomer-hdainfo runs the HDA driver's own parser on a codec dump, and shows the routes that it
 * finds. It touches no hardware, and has one thread.
 */
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "dump.h"
#include "hw/hda/codec.h"
#include "util/log.h"
#include "util/text.h"

#define EXIT_USAGE 2

static const char usage[] =
	"Usage: boomer-hdainfo [--json] DUMP\n"
	"Shows the outputs and inputs that Boomer's HDA driver would find on a card.\n"
	"\n"
	"DUMP is /proc/asound/card0/codec#0, a copy of such files, or a report of alsa-info.\n"
	"With - it is standard input. No card is touched.\n"
	"\n"
	"      --json     print a list of codecs, each with its outputs and inputs\n"
	"  -h, --help     print this help\n"
	"      --version  print the version\n";

static const char *const direction_names[DIRECTION_COUNT] = { "output", "input" };

struct invocation {
	const char *path;
	bool wants_json, is_answered;
};

static const struct codec *codec_parse(struct dump_codec *dumped)
{
	static struct codec codec;

	codec = (struct codec){ .send = dump_answer,
				.context = dumped,
				.address = dumped->address };
	codec_read(&codec);
	codec_find_routes(&codec);
	return &codec;
}

/* The driver stores a route's nodes last first. This gives them in the order of the sound. */
static unsigned route_step(const struct codec_route *route, unsigned step)
{
	return route->hops[route->length - 1 - step].nid;
}

static void codec_print(struct dump_codec *dumped)
{
	const struct codec *codec = codec_parse(dumped);
	const char *skip_reason = codec_skip_reason(codec);
	char name[sizeof(dumped->name) * TEXT_GROWTH];

	text_escape(name, sizeof(name), *dumped->name ? dumped->name : "unnamed");
	printf("Codec %u: %s (%08x)\n", dumped->address, name, dumped->vendor);
	if (skip_reason) {
		printf("  skipped: %s\n", skip_reason);
		return;
	}
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		if (codec->route_counts[direction] == 0)
			printf("  no %s\n", direction_names[direction]);
		for (unsigned i = 0; i < codec->route_counts[direction]; i++) {
			const struct codec_route *route = &codec->routes[direction][i];

			printf("  %-6s  %-15s  pin 0x%02x ", direction_names[direction],
			       route->name, route_pin(route, direction));
			for (unsigned step = 0; step < route->length; step++)
				printf("%s0x%02x", step ? " > " : " ", route_step(route, step));
			putchar('\n');
		}
	}
}

/*
 * Returns NULL after any failure. jansson passes that on, so only the outermost value is checked.
 */
static json_t *list_append(json_t *list, json_t *value)
{
	if (json_array_append_new(list, value) == 0)
		return list;
	json_decref(list);
	return NULL;
}

static json_t *json_of_routes(const struct codec *codec, enum direction direction)
{
	const unsigned count = codec_skip_reason(codec) ? 0 : codec->route_counts[direction];
	json_t *routes = json_array();

	for (unsigned i = 0; i < count; i++) {
		const struct codec_route *route = &codec->routes[direction][i];
		json_t *path = json_array();

		for (unsigned step = 0; step < route->length; step++)
			path = list_append(path, json_integer(route_step(route, step)));
		routes = list_append(routes,
				     json_pack("{si ss so}", "pin", route_pin(route, direction),
					       "name", route->name, "path", path));
	}
	return routes;
}

static json_t *json_of_codec(struct dump_codec *dumped)
{
	const struct codec *codec = codec_parse(dumped);
	char name[sizeof(dumped->name) * TEXT_GROWTH];

	text_mend(name, sizeof(name), dumped->name);
	/* clang-format off */
	return json_pack("{ss si sI ss? so so}",
		"name", name,
		"address", dumped->address,
		"vendor", (json_int_t)dumped->vendor,
		"skipped", codec_skip_reason(codec),
		"outputs", json_of_routes(codec, DIRECTION_PLAY),
		"inputs", json_of_routes(codec, DIRECTION_RECORD));
	/* clang-format on */
}

static int dump_print_json(const struct dump *dump)
{
	json_t *codecs = json_array();

	for (unsigned i = 0; i < dump->codec_count; i++)
		codecs = list_append(codecs, json_of_codec(dump->codecs[i]));
	if (!codecs)
		return log_out_of_memory();
	json_dumpf(codecs, stdout, JSON_ENSURE_ASCII);
	json_decref(codecs);
	putchar('\n');
	return 0;
}

static int dump_show(const struct invocation *invocation)
{
	struct dump dump;
	int error = dump_load(&dump, invocation->path);

	if (!error && invocation->wants_json)
		error = dump_print_json(&dump);
	for (unsigned i = 0; !error && !invocation->wants_json && i < dump.codec_count; i++)
		codec_print(dump.codecs[i]);
	dump_free(&dump);
	return error;
}

static int arguments_parse(struct invocation *invocation, char **words)
{
	for (bool takes_flags = true; *words && !invocation->is_answered; words++) {
		const char *word = *words;

		if (!takes_flags || word[0] != '-' || !word[1]) {
			if (invocation->path)
				return log_failure(EINVAL,
						   "'%s' is a second dump; name one, or join them "
						   "with `cat DUMP... | boomer-hdainfo -`",
						   word);
			invocation->path = word;
		} else if (strcmp(word, "--") == 0) {
			takes_flags = false;
		} else if (strcmp(word, "--json") == 0) {
			invocation->wants_json = true;
		} else if (strcmp(word, "-h") == 0 || strcmp(word, "--help") == 0) {
			fputs(usage, stdout);
			invocation->is_answered = true;
		} else if (strcmp(word, "--version") == 0) {
			puts("boomer-hdainfo " BOOMER_VERSION);
			invocation->is_answered = true;
		} else {
			return log_failure(EINVAL, "unknown option '%s'; see boomer-hdainfo --help",
					   word);
		}
	}
	if (!invocation->path && !invocation->is_answered)
		return log_failure(EINVAL, "no dump is named; write `boomer-hdainfo "
					   "/proc/asound/card0/codec#0`, or see --help");
	return 0;
}

int main(int argc, char **argv)
{
	struct invocation invocation = { 0 };
	int error;

	if (argc < 1 || arguments_parse(&invocation, argv + 1) < 0)
		return EXIT_USAGE;
	error = invocation.is_answered ? 0 : dump_show(&invocation);
	if (!error && (fflush(stdout) != 0 || ferror(stdout)))
		error = log_failure(errno, "cannot write the output: %m; send it elsewhere");
	return error ? EXIT_FAILURE : EXIT_SUCCESS;
}
