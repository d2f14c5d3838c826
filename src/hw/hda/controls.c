/* Describes the controls that a link has, and turns each write into a change of its codecs'
 * settings. */
#include "controls.h"

#include <stdio.h>

#include "util/log.h"

#define BOOST_STEP_DB 10U
#define BOOST_MAX_DB  50U
/* The core adds `stereo-mix`. */
#define SOURCES_MAX (CONTROL_CHOICES_MAX - 1)

static int write_end(const struct control_desc *control)
{
	const struct codec *failed = link_take_failure(control->context);

	if (!failed)
		return 0;
	return log_failure(EIO, "cannot set %s: codec %u does not answer; restart boomerd",
			   control->name, failed->address);
}

static int outputs_write(const struct control_desc *control)
{
	link_update_outputs(control->context);
	return write_end(control);
}

static int level_write(const struct control_desc *control, enum level level, unsigned pair)
{
	struct codec *first = control->context;
	const unsigned step_qdb = AMP_STEP_QDB(link_level_caps(first, level));
	const unsigned steps[] = { LEVEL_LEFT(pair), LEVEL_RIGHT(pair) };

	FOR_EACH_CODEC(codec, first)
		for (size_t side = 0; side < ARRAY_SIZE(steps); side++)
			codec->settings.cuts_qdb[level][side] =
				steps[side] ? (control->top_step - steps[side]) * step_qdb
					    : CUT_SILENT_QDB;
	return outputs_write(control);
}

static int volume_write(const struct control_desc *control, unsigned pair)
{
	return level_write(control, LEVEL_MASTER, pair);
}

static int speaker_write(const struct control_desc *control, unsigned pair)
{
	return level_write(control, LEVEL_SPEAKER, pair);
}

static int headphones_write(const struct control_desc *control, unsigned pair)
{
	return level_write(control, LEVEL_HEADPHONES, pair);
}

/* The front outputs are the choices from 1 on. NULL for any other number. */
static const struct codec_route *target_find(const struct codec *first, unsigned choice)
{
	unsigned count = 0;

	FOR_EACH_CODEC(codec, first)
		FOR_EACH_ROUTE(route, codec, DIRECTION_PLAY)
			if (codec->settings.channels && route_is_front(route) && ++count == choice)
				return route;
	return NULL;
}

static int target_write(const struct control_desc *control, unsigned choice)
{
	struct codec *first = control->context;

	FOR_EACH_CODEC(codec, first)
		codec->settings.target = target_find(first, choice);
	return outputs_write(control);
}

static int auto_mute_write(const struct control_desc *control, unsigned is_on)
{
	struct codec *first = control->context;

	FOR_EACH_CODEC(codec, first)
		codec->settings.auto_mutes = is_on;
	return outputs_write(control);
}

static int spdif_write(const struct control_desc *control, unsigned is_on)
{
	struct codec *first = control->context;

	FOR_EACH_CODEC(codec, first) {
		codec->settings.mirrors_to_spdif = is_on;
		codec_update_spdif(codec);
	}
	return write_end(control);
}

static int source_write(const struct control_desc *control, unsigned choice)
{
	link_select_input(control->context, choice);
	return write_end(control);
}

static int boost_write(const struct control_desc *control, unsigned choice)
{
	struct codec *first = control->context;

	FOR_EACH_CODEC(codec, first) {
		codec->settings.boost_qdb = choice * BOOST_STEP_DB * QDB_PER_DB;
		if (codec->settings.records)
			codec_select_input(codec, codec->settings.input_index);
	}
	return write_end(control);
}

/* Each of these completes a control, and says whether the link has it. */
static bool level_describe(const struct codec *first, enum level level,
			   struct control_desc *control)
{
	const uint32_t caps = link_level_caps(first, level);

	control->top_step = AMP_OPEN_STEP(caps);
	return caps != 0;
}

static bool volume_describe(const struct codec *first, struct control_desc *control)
{
	return level_describe(first, LEVEL_MASTER, control);
}

static bool speaker_describe(const struct codec *first, struct control_desc *control)
{
	return level_describe(first, LEVEL_SPEAKER, control);
}

static bool headphones_describe(const struct codec *first, struct control_desc *control)
{
	return level_describe(first, LEVEL_HEADPHONES, control);
}

static void choice_add(struct control_desc *control, const char *name)
{
	snprintf(control->choices[control->choice_count++], CONTROL_NAME_BYTES, "%s", name);
}

static bool target_describe(const struct codec *first, struct control_desc *control)
{
	const struct codec_route *route;

	choice_add(control, PORT_ALL);
	while (control->choice_count < CONTROL_CHOICES_MAX &&
	       (route = target_find(first, control->choice_count)))
		choice_add(control, route->choice);
	return control->choice_count > 2;
}

static bool auto_mute_describe(const struct codec *first, struct control_desc *control)
{
	FOR_EACH_CODEC(codec, first)
		FOR_EACH_ROUTE(route, codec, DIRECTION_PLAY)
			if (codec->settings.channels && output_has_sense(codec, route))
				return link_has_port(first, PORT_KIND_SPEAKER);
	return false;
}

static bool spdif_describe(const struct codec *first, struct control_desc *control)
{
	return link_has_port(first, PORT_KIND_SPDIF);
}

static bool source_describe(const struct codec *first, struct control_desc *control)
{
	FOR_EACH_CODEC(codec, first)
		FOR_EACH_ROUTE(route, codec, DIRECTION_RECORD)
			if (control->choice_count < SOURCES_MAX)
				choice_add(control, route->choice);
	return true;
}

/* A choice and not a level, since no level is above 0 dB. */
static bool boost_describe(const struct codec *first, struct control_desc *control)
{
	unsigned most_db = 0;

	FOR_EACH_CODEC(codec, first)
		FOR_EACH_ROUTE(route, codec, DIRECTION_RECORD)
			if (route->port == PORT_KIND_MIC)
				most_db =
					MAX(most_db, input_headroom_qdb(codec, route) / QDB_PER_DB);
	for (unsigned db = 0; db <= MIN(most_db, BOOST_MAX_DB); db += BOOST_STEP_DB)
		snprintf(control->choices[control->choice_count++], CONTROL_NAME_BYTES,
			 db ? "%udB" : "off", db);
	return control->choice_count > 1;
}

static const struct offer {
	const char *name, *description;
	enum direction direction;
	enum control_type type;
	unsigned initial;
	bool (*describe)(const struct codec *first, struct control_desc *control);
	int (*write)(const struct control_desc *control, unsigned value);
} offers[HDA_CONTROLS_MAX] = {
	{ CONTROL_VOLUME, "Master volume, in the codec", DIRECTION_PLAY, CONTROL_STEREO, LEVEL_FULL,
	  volume_describe, volume_write },
	{ CONTROL_PLAY_TARGET, "Which outputs sound", DIRECTION_PLAY, CONTROL_CHOICE, 0,
	  target_describe, target_write },
	{ PORT_SPEAKER, "Level of the speaker", DIRECTION_PLAY, CONTROL_STEREO, LEVEL_FULL,
	  speaker_describe, speaker_write },
	{ PORT_HEADPHONES, "Level of the headphones", DIRECTION_PLAY, CONTROL_STEREO, LEVEL_FULL,
	  headphones_describe, headphones_write },
	{ "auto-mute", "A plug in an output silences the speaker", DIRECTION_PLAY, CONTROL_SWITCH,
	  true, auto_mute_describe, auto_mute_write },
	{ "spdif", "Plays the front pair through S/PDIF too", DIRECTION_PLAY, CONTROL_SWITCH, true,
	  spdif_describe, spdif_write },
	{ CONTROL_RECORD_SOURCE, "What programs record", DIRECTION_RECORD, CONTROL_CHOICE, 0,
	  source_describe, source_write },
	{ CONTROL_MIC_BOOST, "Gain of the microphone, in the codec", DIRECTION_RECORD,
	  CONTROL_CHOICE, 0, boost_describe, boost_write },
};

unsigned link_describe_controls(struct codec *first, enum direction direction,
				struct control_desc *controls)
{
	unsigned count = 0;

	for (const struct offer *offer = offers; offer < offers + ARRAY_SIZE(offers); offer++) {
		struct control_desc control = {
			.description = offer->description,
			.type = offer->type,
			.group = direction == DIRECTION_PLAY ? CONTROL_GROUP_PLAYBACK
							     : CONTROL_GROUP_RECORD,
			.initial = offer->initial,
			.write = offer->write,
			.context = first,
		};

		snprintf(control.name, sizeof(control.name), "%s", offer->name);
		if (offer->direction == direction && offer->describe(first, &control))
			controls[count++] = control;
	}
	return count;
}
