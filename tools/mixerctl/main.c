/*
 * Parses boomer-mixerctl's command line and runs the command. Flags may stand anywhere, and a word
 * such as -5 or -6dB is a value and not a flag. boomer-mixerctl has one thread.
 */
#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "util/suggest.h"

#define EXIT_USAGE 2

static const struct command {
	const char *name;
	const char *arguments;
	int min_count, max_count;
	command_fn *run;
	const char *help;
} commands[] = {
	{ "overview", "", 0, 0, overview_show, "Devices, controls and streams (the default)" },
	{ "devices", "", 0, 0, devices_show, "List the devices" },
	{ "controls", "", 0, 0, controls_show, "List the controls" },
	{ "streams", "", 0, 0, streams_show, "List the programs that play or record" },
	{ "get", "CONTROL...", 1, INT_MAX, controls_get, "Print controls' values" },
	{ "set", "CONTROL VALUE...", 1, INT_MAX, controls_set,
	  "Set controls; CONTROL=VALUE does too" },
	{ "program", "PID|NAME LEVEL", 2, 2, program_set, "Set one program's volume" },
	{ "move", "PID|NAME DEVICE", 2, 2, program_move, "Move one program to another device" },
	{ "default", "[DEVICE]", 0, 1, default_access, "Show or change the default device" },
	{ "save", "[FILE]", 0, 1, controls_save,
	  "Save the controls, by default to standard output" },
	{ "restore", "FILE", 1, 1, controls_restore,
	  "Set the controls from a saved file, or from -" },
	{ "meters", "[COUNT]", 0, 1, meters_show, "Show live levels, 20 times a second" },
	{ "speakers", "", 0, 0, speakers_test, "Play a tone from each speaker in turn" },
	{ "doctor", "", 0, 0, doctor_run, "Find what stops the sound, and name the cure" },
	{ "suspend", "", 0, 0, cards_suspend, "Hold all sound and power the cards down" },
	{ "resume", "", 0, 0, cards_resume, "Go on from where `suspend` stopped" },
};

struct invocation {
	const char *device;
	bool wants_json, is_answered;
	char **words; /* the command and its arguments */
	int word_count;
};

static void usage_print(void)
{
	puts("Usage: boomer-mixerctl [--device N] [--json] [COMMAND]\n"
	     "Shows and changes boomerd's devices, controls and programs.\n");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		printf("  %s %-*s %s\n", commands[i].name, 23 - (int)strlen(commands[i].name),
		       commands[i].arguments, commands[i].help);
	puts("\n"
	     "  -d, --device N           A device's number or name. Without it, get, set,\n"
	     "                           speakers and doctor use the default one, and the rest\n"
	     "                           cover all.\n"
	     "  -j, --json               Print JSON\n"
	     "  -h, --help, --version\n"
	     "\n"
	     "A level is 0 to 100, LEFT:RIGHT, a step such as +5, -5, 5%+ or 5%-, or mute, unmute\n"
	     "or toggle. Signed decibels, such as -6dB or 3dB+, are a step of two levels for each\n"
	     "dB, and 0dB is 100.\n"
	     "A switch is on, off or toggle. For boomerd --mount DIR, set BOOMER_DEV_DIR=DIR.\n"
	     "\n"
	     "Examples:\n"
	     "  boomer-mixerctl set volume -5\n"
	     "  boomer-mixerctl set record-source stereo-mix\n"
	     "  boomer-mixerctl program mpg123 60");
}

static bool flag_is(const char *word, const char *short_name, const char *long_name)
{
	return strcmp(word, short_name) == 0 || strcmp(word, long_name) == 0;
}

static bool word_is_flag(const char *word)
{
	return word[0] == '-' && word[1] && !isdigit((unsigned char)word[word[1] == '.' ? 2 : 1]);
}

static int flag_refuse(const char *word)
{
	static const char *const flags[] = { "--device", "--json", "--help", "--version" };
	struct suggestion suggestion = { word };

	for (size_t i = 0; i < ARRAY_SIZE(flags); i++)
		suggestion_offer(&suggestion, flags[i]);
	return log_failure(EINVAL, "unknown option '%s'; %s", word,
			   suggestion_text(&suggestion, "see boomer-mixerctl --help"));
}

/* Moves the words that are not flags to the front of `argv`. */
static int flags_parse(struct invocation *invocation, char **argv)
{
	static const char device_prefix[] = "--device=";
	bool takes_flags = true;

	invocation->words = argv;
	for (char **next = argv + 1, *word; !invocation->is_answered && (word = *next++);) {
		if (!takes_flags || !word_is_flag(word)) {
			argv[invocation->word_count++] = word;
		} else if (strcmp(word, "--") == 0) {
			takes_flags = false;
		} else if (flag_is(word, "-j", "--json")) {
			invocation->wants_json = true;
		} else if (flag_is(word, "-d", "--device")) {
			invocation->device = *next++;
			if (!invocation->device)
				return log_failure(EINVAL, "%s needs a device's number or name",
						   word);
		} else if (strncmp(word, device_prefix, strlen(device_prefix)) == 0) {
			invocation->device = word + strlen(device_prefix);
		} else if (flag_is(word, "-h", "--help")) {
			usage_print();
			invocation->is_answered = true;
		} else if (strcmp(word, "--version") == 0) {
			puts("boomer-mixerctl " BOOMER_VERSION);
			invocation->is_answered = true;
		} else {
			return flag_refuse(word);
		}
	}
	argv[invocation->word_count] = NULL;
	return 0;
}

static const struct command *command_find(const struct invocation *invocation)
{
	const int count = invocation->word_count - 1;
	struct suggestion suggestion = { invocation->words[0] };

	if (count < 0)
		return &commands[0];
	for (const struct command *command = commands; command < commands + ARRAY_SIZE(commands);
	     command++) {
		suggestion_offer(&suggestion, command->name);
		if (strcmp(command->name, invocation->words[0]) != 0)
			continue;
		if (count >= command->min_count && count <= command->max_count)
			return command;
		log_failure(EINVAL, "too %s arguments; write `boomer-mixerctl %s%s%s`",
			    count < command->min_count ? "few" : "many", command->name,
			    *command->arguments ? " " : "", command->arguments);
		return NULL;
	}
	log_failure(EINVAL, "unknown command '%s'; %s", invocation->words[0],
		    suggestion_text(&suggestion, "see boomer-mixerctl --help"));
	return NULL;
}

static int command_run(const struct command *command, const struct invocation *invocation)
{
	struct mixer mixer = { .fd = -1,
			       .chosen_name = invocation->device,
			       .chosen_device = EVERY_DEVICE,
			       .wants_json = invocation->wants_json };
	int error = command->run == doctor_run ? 0 : mixer_open(&mixer);

	if (!error)
		error = command->run(&mixer, invocation->words + (invocation->word_count > 0));
	if (!error && (fflush(stdout) != 0 || ferror(stdout)))
		error = log_failure(errno, "cannot write the output: %m; send it elsewhere");
	mixer_close(&mixer);
	return error;
}

int main(int argc, char **argv)
{
	struct invocation invocation = { 0 };
	const struct command *command;

	if (argc < 1 || flags_parse(&invocation, argv) < 0)
		return EXIT_USAGE;
	if (invocation.is_answered)
		return EXIT_SUCCESS;
	command = command_find(&invocation);
	if (!command)
		return EXIT_USAGE;
	return command_run(command, &invocation) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
