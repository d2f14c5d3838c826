/* Carries each change to every codec of a link that it concerns. link.h has the rules. */
#include "link.h"

#include <assert.h>

static int link_error(const struct codec *first)
{
	FOR_EACH_CODEC(codec, first)
		if (codec->error)
			return codec->error;
	return 0;
}

const struct codec *link_take_failure(struct codec *first)
{
	const struct codec *failed = NULL;

	FOR_EACH_CODEC(codec, first) {
		if (codec->error && !failed)
			failed = codec;
		codec->error = 0;
	}
	return failed;
}

void link_name_choices(struct codec *first)
{
	unsigned seen[PORT_KIND_COUNT] = { 0 };

	FOR_EACH_CODEC(codec, first)
		for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
			for (unsigned i = 0; i < codec->route_counts[direction]; i++) {
				struct codec_route *route = &codec->routes[direction][i];

				port_name(route->port, ++seen[route->port], route->choice);
			}
}

bool link_has_port(const struct codec *first, enum port port)
{
	FOR_EACH_CODEC(codec, first)
		if ((codec->settings.channels || port >= PORT_KIND_MIC) &&
		    codec_has_port(codec, port))
			return true;
	return false;
}

uint32_t link_level_caps(const struct codec *first, enum level level)
{
	uint32_t first_caps = 0;

	FOR_EACH_CODEC(codec, first) {
		const uint32_t caps = codec_level_caps(codec, level);

		if (!codec->settings.channels ||
		    (level != LEVEL_MASTER && !codec_has_port(codec, (enum port)level)))
			continue;
		if (!caps)
			return 0;
		if (!first_caps)
			first_caps = caps;
	}
	return first_caps;
}

uint32_t link_pcm_caps(const struct codec *first, enum stream_kind kind)
{
	uint32_t caps = UINT32_MAX;

	FOR_EACH_CODEC(codec, first)
		if (kind == STREAM_RECORD || codec->settings.channels)
			caps &= codec_pcm_caps(codec, kind);
	return caps;
}

int link_set_stream(struct codec *first, enum stream_kind kind, struct link_stream stream)
{
	FOR_EACH_CODEC(codec, first)
		if (kind == STREAM_RECORD ? codec->settings.records : codec->settings.channels > 0)
			codec_set_stream(codec, kind, stream);
	return link_error(first);
}

static bool link_has_sounding_plug(const struct codec *first)
{
	FOR_EACH_CODEC(codec, first)
		if (codec_has_sounding_plug(codec))
			return true;
	return false;
}

/* With `is_forced` false, only the codecs for which the plugs have changed are written to. */
static int plugs_share(struct codec *first, bool is_forced)
{
	const bool has_plug = first->next && link_has_sounding_plug(first);

	FOR_EACH_CODEC(codec, first) {
		const bool is_due = is_forced || codec->link_has_plug != has_plug;

		codec->link_has_plug = has_plug;
		if (is_due && codec->settings.channels)
			codec_update_outputs(codec);
	}
	return link_error(first);
}

int link_update_outputs(struct codec *first)
{
	return plugs_share(first, true);
}

int link_sense_jacks(struct codec *first)
{
	FOR_EACH_CODEC(codec, first)
		if (codec->settings.channels)
			codec_sense_jacks(codec);
	return plugs_share(first, false);
}

/* Two codecs must never send with one tag, so the old one stops before the new one starts. */
int link_select_input(struct codec *first, unsigned index)
{
	struct link_stream stream = { 0 };
	struct codec *chosen = first;

	while (index >= chosen->route_counts[DIRECTION_RECORD]) {
		index -= chosen->route_counts[DIRECTION_RECORD];
		chosen = chosen->next;
		assert(chosen);
	}
	FOR_EACH_CODEC(codec, first) {
		if (codec == chosen || !codec->settings.records)
			continue;
		stream = codec->settings.streams[STREAM_RECORD];
		codec_set_stream(codec, STREAM_RECORD, (struct link_stream){ 0 });
		codec_close_input(codec);
		codec->settings.records = false;
	}
	chosen->settings.records = true;
	codec_select_input(chosen, index);
	if (stream.tag)
		codec_set_stream(chosen, STREAM_RECORD, stream);
	return link_error(first);
}
