/*
 * boomer-hdainfo runs the HDA driver's own code on a codec dump, or on what Linux shows of this
 * machine's cards, and says what the driver would do. It changes nothing, and has one thread.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "hw/hda/board/fact.h"
#include "survey.h"
#include "util/log.h"
#include "util/settings.h"
#include "util/syntax.h"
#include "util/textfile.h"

#define EXIT_USAGE 2

static const char usage[] =
	"Usage: boomer-hdainfo [--json] DUMP\n"
	"       boomer-hdainfo [--json]\n"
	"Shows the outputs and inputs that Boomer's HDA driver would find on a card, and the GPIO,\n"
	"VREF and EAPD that it would drive. Nothing is changed.\n"
	"\n"
	"DUMP is /proc/asound/card0/codec#0, a copy of such files, or a report of alsa-info.\n"
	"With - it is standard input. Without it, this machine's cards are shown, each with what\n"
	"must be given up to drive it, and the line for boomer.conf.\n"
	"\n"
	"      --json         print a list of codecs, or without DUMP a list of cards\n"
	"      --config FILE  apply the hda_ lines of FILE; without DUMP the default is\n"
	"                     " BOOMER_CONFIG_PATH "\n"
	"  -h, --help         print this help\n"
	"      --version      print the version\n";

struct invocation {
	const char *path, *config_path;
	bool wants_json, is_answered;
	struct override overrides[OVERRIDES_MAX];
	size_t override_count;
};

/* The other keys are boomerd's to judge. */
static int config_line_take(struct invocation *invocation, const struct settings_reader *line)
{
	for (enum override_kind kind = 0; kind < OVERRIDE_KIND_COUNT; kind++) {
		char *value;

		if (strcasecmp(line->key, override_key(kind)) != 0)
			continue;
		value = line->value ? value_strip(line->value) : NULL;
		if (value)
			text_flatten_blanks(value);
		if (!value || invocation->override_count == OVERRIDES_MAX ||
		    !override_parse(kind, value,
				    &invocation->overrides[invocation->override_count++]))
			return log_failure(EINVAL, "%sbad %s; see boomer.conf(5) for its form",
					   line->where, override_key(kind));
	}
	return 0;
}

static int config_load(struct invocation *invocation)
{
	struct settings_reader line = { invocation->config_path };
	char *text;
	int error;

	if (!line.path && !invocation->path && access(BOOMER_CONFIG_PATH, R_OK) == 0)
		line.path = BOOMER_CONFIG_PATH;
	if (!line.path)
		return 0;
	error = textfile_read(line.path, &text);
	line.rest = text;
	while (!error && settings_next(&line))
		error = config_line_take(invocation, &line);
	free(text);
	return error;
}

/* Frees the value, which is NULL if it could not be made. */
static int json_print(json_t *value)
{
	if (!value)
		return log_out_of_memory();
	json_dumpf(value, stdout, JSON_ENSURE_ASCII);
	json_decref(value);
	putchar('\n');
	return 0;
}

static int dump_show(const struct invocation *invocation, const struct overrides *overrides)
{
	struct view view = { 0 };
	int error = dump_load(&view.dump, invocation->path);

	if (!error)
		error = view_settle(&view, NULL, overrides);
	if (!error && invocation->wants_json)
		error = json_print(view_to_json(&view));
	else if (!error)
		view_print(&view, "");
	view_free(&view);
	return error;
}

static int machine_show(const struct invocation *invocation, const struct overrides *overrides)
{
	json_t *cards;
	int error;

	if (!invocation->wants_json)
		return survey_run(*overrides, NULL);
	cards = json_array();
	error = cards ? survey_run(*overrides, cards) : 0;
	if (!error)
		return json_print(cards);
	json_decref(cards);
	return error;
}

static int show(struct invocation *invocation)
{
	const int error = config_load(invocation);
	const struct overrides overrides = { invocation->overrides, invocation->override_count };

	if (error)
		return error;
	return invocation->path ? dump_show(invocation, &overrides)
				: machine_show(invocation, &overrides);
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
		} else if (strncmp(word, "--config=", strlen("--config=")) == 0) {
			invocation->config_path = word + strlen("--config=");
		} else if (strcmp(word, "--config") == 0) {
			invocation->config_path = *++words;
			if (!*words)
				return log_failure(EINVAL,
						   "--config lacks its file; write --config FILE");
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
	return 0;
}

int main(int argc, char **argv)
{
	struct invocation invocation = { 0 };
	int error;

	if (argc < 1 || arguments_parse(&invocation, argv + 1) < 0)
		return EXIT_USAGE;
	error = invocation.is_answered ? 0 : show(&invocation);
	if (!error && (fflush(stdout) != 0 || ferror(stdout)))
		error = log_failure(errno, "cannot write the output: %m; send it elsewhere");
	return error ? EXIT_FAILURE : EXIT_SUCCESS;
}
