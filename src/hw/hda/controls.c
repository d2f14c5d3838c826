/* Describes a codec's master volume and its choices of pins, and writes them. */
#include "controls.h"

#include <stdio.h>
#include <string.h>

#include "boomer/log.h"

/* An amplifier with fewer is a switch or a boost, and software makes a better volume. */
#define VOLUME_STEPS_MIN 15U

static int write_end(const struct control_desc *control, struct codec *codec)
{
	if (!codec->error)
		return 0;
	codec->error = 0;
	return log_failure(EIO, "cannot set %s: codec %u does not answer; restart boomerd",
			   control->name, codec->address);
}

static unsigned output_unity_step(const struct codec *codec, unsigned nid)
{
	return AMP_OPEN_STEP(codec->widgets[nid].output_amp_caps);
}

/* The route's volume amplifier that is nearest to the DAC, or ROOT_NID. */
static unsigned volume_nid(const struct codec *codec, const struct codec_route *route)
{
	for (unsigned i = route->length; i-- > 0;)
		if (output_unity_step(codec, route->hops[i].nid) >= VOLUME_STEPS_MIN)
			return route->hops[i].nid;
	return ROOT_NID;
}

static void side_write(struct codec *codec, unsigned nid, unsigned side, unsigned step,
		       unsigned top_step)
{
	const unsigned own_step = (step * output_unity_step(codec, nid) + top_step / 2) / top_step;

	codec_verb(codec, nid, VERB_SET_AMP,
		   AMP_SET_OUTPUT | side | (step ? own_step : AMP_SET_MUTE));
}

static int volume_write(const struct control_desc *control, unsigned steps)
{
	struct codec *codec = control->context;

	for (unsigned i = 0; i < codec->route_counts[DIRECTION_PLAY]; i++) {
		const unsigned nid = volume_nid(codec, &codec->routes[DIRECTION_PLAY][i]);

		side_write(codec, nid, AMP_SET_LEFT, LEVEL_LEFT(steps), control->top_step);
		side_write(codec, nid, AMP_SET_RIGHT, LEVEL_RIGHT(steps), control->top_step);
	}
	return write_end(control, codec);
}

/* A master must reach every output. */
static bool volume_describe(struct codec *codec, struct control_desc *control)
{
	const struct codec_route *routes = codec->routes[DIRECTION_PLAY];

	for (unsigned i = 0; i < codec->route_counts[DIRECTION_PLAY]; i++)
		if (volume_nid(codec, &routes[i]) == ROOT_NID)
			return false;
	*control = (struct control_desc){
		CONTROL_VOLUME, "Master volume, in the codec",
		CONTROL_STEREO, CONTROL_GROUP_PLAYBACK,
		LEVEL_FULL,     output_unity_step(codec, volume_nid(codec, routes)),
		volume_write,   codec,
	};
	return true;
}

static void pins_name(const struct codec *codec, enum direction direction,
		      struct control_desc *control)
{
	for (unsigned i = 0; i < codec->route_counts[direction]; i++)
		memcpy(control->choices[control->choice_count++], codec->routes[direction][i].name,
		       CONTROL_NAME_BYTES);
}

static int target_write(const struct control_desc *control, unsigned choice)
{
	codec_select_outputs(control->context, choice == 0 ? ~0U : 1U << (choice - 1));
	return write_end(control, control->context);
}

static int source_write(const struct control_desc *control, unsigned choice)
{
	struct codec *codec = control->context;

	codec->input_index = choice;
	codec_enable(codec, DIRECTION_RECORD);
	return write_end(control, codec);
}

unsigned codec_describe_controls(struct codec *codec, enum direction direction,
				 struct control_desc *controls)
{
	unsigned count = 0;

	if (direction == DIRECTION_RECORD) {
		controls[count] = (struct control_desc){
			CONTROL_RECORD_SOURCE, "What programs record", CONTROL_CHOICE,
			CONTROL_GROUP_RECORD,  .write = source_write,  .context = codec,
		};
		pins_name(codec, direction, &controls[count++]);
		return count;
	}
	count += volume_describe(codec, controls);
	if (codec->route_counts[DIRECTION_PLAY] > 1) {
		controls[count] = (struct control_desc){
			CONTROL_PLAY_TARGET,    "Which outputs sound",   CONTROL_CHOICE,
			CONTROL_GROUP_PLAYBACK, .write = target_write,   .context = codec,
			.choice_count = 1,      .choices = { PORT_ALL },
		};
		pins_name(codec, DIRECTION_PLAY, &controls[count++]);
	}
	return count;
}
