/*
 * Plays on a model of every dump in a folder, and listens at every connected analogue output.
 * Which pins those are is read from the dump here, and not asked of the driver.
 */
#include <glob.h>
#include <stdio.h>

#include "bench.h"

#define CONNECTIVITY(config) ((config) >> 30)
#define DEVICE(config)       ((config) >> 20 & 0xfU)
#define CONNECTED_TO_NOTHING 1U
#define LAST_OUTPUT_DEVICE   2U      /* line out, speaker, headphones */
#define INPUT_DEVICES        0x0708U /* a bit each: CD, line in, aux, microphone */
#define CONFIG_LINE_IN       0x00800000U
/* At full volume. A mono pin may have half of each side. */
#define GAIN_LEAST 0.49
#define GAIN_MOST  1.001

#define AD1986A 0x11d41986U

static struct {
	unsigned dumps, dumps_with_outputs, dumps_sounding, dumps_whole;
	unsigned outputs, in_stereo, in_surround;
	unsigned inputs, recorded;
} tally;

/* The default that Linux went by. For a blank one, a jack of the kind that it set the pin to. */
static uint32_t pin_config(const struct dump_node *node)
{
	const struct dump_state *state = &node->state;
	const uint32_t config = state->has_config[DUMP_CONFIG_DRIVER]
					? state->configs[DUMP_CONFIG_DRIVER]
					: node->pin_config;

	if (config || state->pin_control & PINCTL_OUTPUT)
		return config;
	return state->pin_control & PINCTL_INPUT ? CONFIG_LINE_IN : CONNECTED_TO_NOTHING << 30;
}

static bool pin_is_analogue(const struct dump_node *node)
{
	return NODE_TYPE(node->caps) == NODE_PIN && !(node->caps & CAP_DIGITAL) &&
	       CONNECTIVITY(pin_config(node)) != CONNECTED_TO_NOTHING;
}

static bool pin_is_analogue_output(const struct dump_node *node)
{
	return pin_is_analogue(node) && DEVICE(pin_config(node)) <= LAST_OUTPUT_DEVICE;
}

/*
 * Every output is put behind the GPIO lines that the dump has high, and behind its own VREF. EAPD
 * is inverted on the AD1986A, and where it is low on a codec's only output.
 */
static void board_wire(struct model_codec *codec)
{
	const struct dump_codec *dump = codec->dump;
	unsigned outputs = 0;

	for (unsigned nid = 0; nid < DUMP_NODES; nid++)
		outputs += pin_is_analogue_output(&dump->nodes[nid]);
	for (unsigned nid = 0; nid < DUMP_NODES; nid++) {
		const struct dump_state *state = &dump->nodes[nid].state;
		struct model_node *pin = &codec->nodes[nid];

		if (!pin_is_analogue_output(&dump->nodes[nid]))
			continue;
		pin->needs_gpio =
			(uint8_t)(dump->gpio_enabled & dump->gpio_outputs & dump->gpio_levels);
		pin->needs_vref =
			state->pin_control & PINCTL_INPUT ? 0 : state->pin_control & PINCTL_VREF;
		pin->inverts_eapd = dump->vendor == AD1986A ||
				    (outputs == 1 && state->has_eapd && !(state->eapd & EAPD_ON));
	}
}

/* The dump is the card, and also what Linux showed of it. */
static void board_load(const char *path)
{
	bench_load_file(path);
	bench_report_file(path);
	for (struct model_codec *codec = model.codecs; codec < model.codecs + MODEL_CODECS; codec++)
		if (codec->dump)
			board_wire(codec);
}

static bool side_has_tone(const struct tape *tape, unsigned side, unsigned channel)
{
	const double gain = bench_gain(tape, side, channel);

	return gain >= GAIN_LEAST && gain <= GAIN_MOST;
}

/* With only this jack in use. Some pair of channels must be there, each on its own side. */
static bool pin_sounds(const char *path, unsigned address, unsigned pin, unsigned channels)
{
	struct model_codec *codec = &model.codecs[address];
	bool sounds = false;

	board_load(path);
	bench.spec.channels = channels;
	model_plug(codec, pin, true);
	if (bench_attach() == 0 && device_has_direction(bench.device, DIRECTION_PLAY)) {
		const struct tape *tape = &codec->nodes[pin].tape;
		const bool is_stereo = codec->dump->nodes[pin].caps & CAP_STEREO;

		bench_set(CONTROL_VOLUME, LEVEL_FULL);
		bench_play_tones();
		bench_listen();
		for (unsigned left = 0; left < channels; left += 2)
			sounds |= side_has_tone(tape, 0, left) &&
				  (!is_stereo || side_has_tone(tape, 1, left + 1));
	}
	assert_int_equal(bench_teardown(NULL), 0);
	return sounds;
}

static bool output_try(const char *path, unsigned address, unsigned pin)
{
	for (unsigned channels = 2; channels <= 8; channels += 2) {
		if (pin_sounds(path, address, pin, channels)) {
			++*(channels == 2 ? &tally.in_stereo : &tally.in_surround);
			return true;
		}
	}
	return false;
}

static bool pin_is_analogue_input(const struct dump_node *node)
{
	return pin_is_analogue(node) && INPUT_DEVICES >> DEVICE(pin_config(node)) & 1 &&
	       (!node->pin_caps || node->pin_caps & PINCAP_INPUT);
}

static bool some_source_records(struct model_node *pin)
{
	const struct control_desc *source =
		&control_find(bench.device, CONTROL_RECORD_SOURCE)->desc;

	for (unsigned choice = 0; choice < source->choice_count; choice++)
		if (bench_records(pin, source->choices[choice]))
			return true;
	return false;
}

/* Inputs are only counted. The model still holds the driver to its rules while they record. */
static void inputs_count(const char *path)
{
	bool can_record;

	board_load(path);
	can_record = bench_attach() == 0 && device_has_direction(bench.device, DIRECTION_RECORD);
	for (struct model_codec *codec = model.codecs; codec < model.codecs + MODEL_CODECS;
	     codec++) {
		for (unsigned nid = 0; codec->dump && nid < DUMP_NODES; nid++) {
			if (!pin_is_analogue_input(&codec->dump->nodes[nid]))
				continue;
			tally.inputs++;
			if (can_record && some_source_records(&codec->nodes[nid]))
				tally.recorded++;
			else
				printf("# %s: input 0x%02x does not record\n", basename(path), nid);
		}
	}
	assert_int_equal(bench_teardown(NULL), 0);
}

static void dump_sounds_from_every_output(void **state)
{
	const char *path = *state;
	struct output {
		unsigned address, pin;
	} outputs[MODEL_CODECS * DUMP_NODES];
	unsigned count = 0, sounding = 0;

	bench_load_file(path);
	for (unsigned address = 0; address < MODEL_CODECS; address++)
		for (unsigned nid = 0; model.codecs[address].dump && nid < DUMP_NODES; nid++)
			if (pin_is_analogue_output(&model.codecs[address].dump->nodes[nid]))
				outputs[count++] = (struct output){ address, nid };
	bench_teardown(NULL);
	tally.dumps++;
	tally.dumps_with_outputs += count > 0;
	tally.outputs += count;

	for (const struct output *output = outputs; output < outputs + count; output++) {
		if (output_try(path, output->address, output->pin))
			sounding++;
		else
			printf("# %s: pin 0x%02x does not sound\n", basename(path), output->pin);
	}
	tally.dumps_sounding += sounding > 0;
	tally.dumps_whole += count > 0 && sounding == count;
	inputs_count(path);
	assert_int_equal(sounding, count);
}

int main(int argc, char **argv)
{
	struct CMUnitTest *tests;
	char pattern[PATH_MAX];
	size_t count = 0;
	glob_t files;
	int failures;

	snprintf(pattern, sizeof(pattern), "%s/*", argc == 2 ? argv[1] : "");
	if (argc != 2 || glob(pattern, 0, NULL, &files) != 0) {
		log_failure(
			EINVAL,
			"no dumps; name one folder that holds codec dumps and at most a README");
		return EXIT_FAILURE;
	}
	tests = calloc(files.gl_pathc, sizeof(*tests));
	if (!tests)
		abort();
	for (size_t i = 0; i < files.gl_pathc; i++)
		if (strncmp(basename(files.gl_pathv[i]), "README", strlen("README")) != 0)
			tests[count++] = (struct CMUnitTest){ basename(files.gl_pathv[i]),
							      dump_sounds_from_every_output, NULL,
							      bench_teardown, files.gl_pathv[i] };
	failures = _cmocka_run_group_tests("corpus", tests, count, NULL, NULL);
	printf("# %u dumps, %u with a connected analogue output: %u sound, %u from every output\n",
	       tally.dumps, tally.dumps_with_outputs, tally.dumps_sounding, tally.dumps_whole);
	printf("# %u outputs: %u sound in stereo, %u with more channels\n", tally.outputs,
	       tally.in_stereo, tally.in_surround);
	printf("# %u inputs: %u record\n", tally.inputs, tally.recorded);
	free(tests);
	globfree(&files);
	return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
