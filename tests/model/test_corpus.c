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
#define INPUT_LEVEL          0.01
/* At full volume. A mono pin may have half of each side. */
#define GAIN_LEAST 0.49
#define GAIN_MOST  1.001

/* Outputs that no driver can make sound, as far as the dump tells. Each must stay silent. */
static const struct exception {
	const char *file;
	unsigned pin;
	const char *reason;
} exceptions[] = {
	{ "asus-a6jc-q077.txt", 0x1c,
	  "the firmware left every pin default at 0, a line output; this stereo pin is input only" },
	{ "asus-a6jc-q077.txt", 0x1d,
	  "the firmware left every pin default at 0, a line output; this mono pin is input only" },
};

static struct {
	unsigned dumps, dumps_with_outputs, dumps_sounding, dumps_whole;
	unsigned outputs, in_stereo, in_surround, excepted;
	unsigned inputs, recorded;
} tally;

static bool pin_is_analogue_output(const struct dump_node *node)
{
	return NODE_TYPE(node->caps) == NODE_PIN && !(node->caps & CAP_DIGITAL) &&
	       CONNECTIVITY(node->pin_config) != CONNECTED_TO_NOTHING &&
	       DEVICE(node->pin_config) <= LAST_OUTPUT_DEVICE;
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

	bench_load_file(path);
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

static const char *exception_find(const char *path, unsigned pin)
{
	for (size_t i = 0; i < ARRAY_SIZE(exceptions); i++)
		if (exceptions[i].pin == pin && strcmp(exceptions[i].file, basename(path)) == 0)
			return exceptions[i].reason;
	return NULL;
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
	return NODE_TYPE(node->caps) == NODE_PIN && !(node->caps & CAP_DIGITAL) &&
	       CONNECTIVITY(node->pin_config) != CONNECTED_TO_NOTHING &&
	       INPUT_DEVICES >> DEVICE(node->pin_config) & 1 && node->pin_caps & PINCAP_INPUT;
}

static bool some_source_records(struct model_node *pin, struct stream *stream)
{
	const struct control *source = control_find(bench.device, CONTROL_RECORD_SOURCE);
	bool is_recorded = false;
	float samples[960];

	pin->input_hz[0] = pin->input_hz[1] = bench_tone_hz(0);
	pin->input_level = INPUT_LEVEL;
	for (unsigned choice = 0; !is_recorded && choice < source->desc.choice_count; choice++) {
		bench_set(CONTROL_RECORD_SOURCE, choice);
		bench_run(BENCH_WINDOW_NS);
		stream_flush(stream);
		bench_run(2 * BENCH_WINDOW_NS);
		assert_int_equal(stream_read(stream, samples, sizeof(samples)), sizeof(samples));
		is_recorded = tone_fit(samples, ARRAY_SIZE(samples), pin->input_hz[0] / 48000)
				      .amplitude >= GAIN_LEAST * INPUT_LEVEL;
	}
	pin->input_level = 0;
	return is_recorded;
}

/* Inputs are only counted. The model still holds the driver to its rules while they record. */
static void inputs_count(const char *path)
{
	struct stream *stream = NULL;

	bench_load_file(path);
	if (bench_attach() == 0 && device_has_direction(bench.device, DIRECTION_RECORD))
		stream = bench_stream(DIRECTION_RECORD,
				      (struct pcm_format){ SAMPLE_NATIVE(SAMPLE_FLOAT), 48000, 1 });
	for (struct model_codec *codec = model.codecs; codec < model.codecs + MODEL_CODECS;
	     codec++) {
		for (unsigned nid = 0; codec->dump && nid < DUMP_NODES; nid++) {
			if (!pin_is_analogue_input(&codec->dump->nodes[nid]))
				continue;
			tally.inputs++;
			if (stream && some_source_records(&codec->nodes[nid], stream))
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
	unsigned count = 0, sounding = 0, surprises = 0;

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
		const char *reason = exception_find(path, output->pin);
		const bool sounds = output_try(path, output->address, output->pin);

		if (!sounds || reason)
			printf("# %s: pin 0x%02x %s: %s\n", basename(path), output->pin,
			       sounds ? "sounds, against its exception" : "does not sound",
			       reason ? reason : "UNEXPLAINED");
		sounding += sounds;
		tally.excepted += !sounds && reason;
		surprises += sounds == (reason != NULL);
	}
	tally.dumps_sounding += sounding > 0;
	tally.dumps_whole += count > 0 && sounding == count;
	inputs_count(path);
	assert_int_equal(surprises, 0);
}

int main(int argc, char **argv)
{
	struct CMUnitTest *tests;
	char pattern[PATH_MAX];
	glob_t files;
	int failures;

	snprintf(pattern, sizeof(pattern), "%s/*", argc == 2 ? argv[1] : "");
	if (argc != 2 || glob(pattern, 0, NULL, &files) != 0) {
		log_failure(EINVAL, "no dumps; name one folder that holds nothing but codec dumps");
		return EXIT_FAILURE;
	}
	tests = calloc(files.gl_pathc, sizeof(*tests));
	if (!tests)
		abort();
	for (size_t i = 0; i < files.gl_pathc; i++)
		tests[i] = (struct CMUnitTest){ basename(files.gl_pathv[i]),
						dump_sounds_from_every_output, NULL, bench_teardown,
						files.gl_pathv[i] };
	failures = _cmocka_run_group_tests("corpus", tests, files.gl_pathc, NULL, NULL);
	printf("# %u dumps, %u with a connected analogue output: %u sound, %u from every output\n",
	       tally.dumps, tally.dumps_with_outputs, tally.dumps_sounding, tally.dumps_whole);
	printf("# %u outputs: %u sound in stereo, %u with more channels, %u are excepted\n",
	       tally.outputs, tally.in_stereo, tally.in_surround, tally.excepted);
	printf("# %u inputs: %u record\n", tally.inputs, tally.recorded);
	free(tests);
	globfree(&files);
	return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
