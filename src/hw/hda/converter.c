/* Joins a codec's converters to the streams on the link, each at its own pair of channels. */
#include "codec.h"

#define PAIRS_MAX 4U

/* For each count of pairs, the jacks after the front in the order of channel_map_default(). */
static const enum port layouts[PAIRS_MAX + 1][PAIRS_MAX] = {
	[2] = { [1] = PORT_KIND_REAR },
	[3] = { [1] = PORT_KIND_CENTRE_LFE, PORT_KIND_REAR },
	[4] = { [1] = PORT_KIND_CENTRE_LFE, PORT_KIND_SIDE, PORT_KIND_REAR },
};

bool codec_has_port(const struct codec *codec, enum port port)
{
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		FOR_EACH_ROUTE(route, codec, direction)
			if (route->port == port)
				return true;
	return false;
}

bool codec_has_channels(const struct codec *codec, unsigned channels)
{
	if (channels == 0 || channels % 2 || channels / 2 > PAIRS_MAX)
		return false;
	for (unsigned pair = 1; pair < channels / 2; pair++)
		if (!codec_has_port(codec, layouts[channels / 2][pair]))
			return false;
	return true;
}

int output_first_channel(const struct codec *codec, const struct codec_route *route)
{
	const unsigned pairs = codec->settings.channels / 2;

	if (route_is_front(route) || route->port == PORT_KIND_SPDIF)
		return 0;
	for (unsigned pair = 1; pair < pairs; pair++)
		if (layouts[pairs][pair] == route->port)
			return (int)(2 * pair);
	return -1;
}

static uint32_t route_pcm_caps(const struct codec *codec, const struct codec_route *route,
			       enum direction direction)
{
	return codec->widgets[route_converter(route, direction)].pcm_caps;
}

uint32_t codec_pcm_caps(const struct codec *codec, enum stream_kind kind)
{
	const enum direction direction = kind == STREAM_RECORD ? DIRECTION_RECORD : DIRECTION_PLAY;
	uint32_t caps = UINT32_MAX;

	FOR_EACH_ROUTE(route, codec, direction)
		if (kind == STREAM_RECORD ||
		    ((route->port == PORT_KIND_SPDIF) == (kind == STREAM_AC3) &&
		     output_first_channel(codec, route) >= 0))
			caps &= route_pcm_caps(codec, route, direction);
	return caps;
}

static void converter_join(struct codec *codec, unsigned nid, struct link_stream stream,
			   unsigned first_channel)
{
	if (stream.tag)
		codec_verb(codec, nid, VERB_SET_FORMAT, stream.format);
	codec_verb(codec, nid, VERB_SET_STREAM,
		   stream.tag ? STREAM_CHANNEL(stream.tag, first_channel) : 0);
}

/*
 * The converter is off while it changes: some latch their flags only then, and a receiver must
 * never get a burst that is marked as sound.
 */
static void spdif_join(struct codec *codec, const struct codec_route *route,
		       struct link_stream stream)
{
	const unsigned nid = route_converter(route, DIRECTION_PLAY);
	const unsigned flags = stream.format & FORMAT_NON_PCM ? DIGITAL_NON_AUDIO : 0;
	const bool fits = !(stream.pcm_caps & ~route_pcm_caps(codec, route, DIRECTION_PLAY));

	codec_verb(codec, nid, VERB_SET_DIGITAL_FLAGS, 0);
	converter_join(codec, nid, fits ? stream : (struct link_stream){ 0 }, 0);
	if (!stream.tag || !fits)
		return;
	codec_verb(codec, nid, VERB_SET_DIGITAL_CATEGORY, DIGITAL_CATEGORY_PCM_CODER);
	codec_verb(codec, nid, VERB_SET_DIGITAL_FLAGS, flags);
	codec_verb(codec, nid, VERB_SET_DIGITAL_FLAGS, flags | DIGITAL_ENABLE);
}

/* Nothing is sent unless the stream changes, since a receiver takes a while to lock again. */
int codec_update_spdif(struct codec *codec)
{
	const struct codec_settings *settings = &codec->settings;
	struct link_stream stream = settings->streams[STREAM_AC3];

	if (!stream.tag && settings->mirrors_to_spdif)
		stream = settings->streams[STREAM_PLAY];
	if (stream.tag == codec->spdif_stream.tag && stream.format == codec->spdif_stream.format)
		return codec->error;
	FOR_EACH_ROUTE(route, codec, DIRECTION_PLAY)
		if (route->port == PORT_KIND_SPDIF)
			spdif_join(codec, route, stream);
	if (!codec->error)
		codec->spdif_stream = stream;
	return codec->error;
}

int codec_set_stream(struct codec *codec, enum stream_kind kind, struct link_stream stream)
{
	const struct codec_route *input =
		&codec->routes[DIRECTION_RECORD][codec->settings.input_index];

	codec->settings.streams[kind] = stream;
	if (kind == STREAM_RECORD) {
		converter_join(codec, route_converter(input, DIRECTION_RECORD), stream, 0);
		return codec->error;
	}
	FOR_EACH_ROUTE(route, codec, DIRECTION_PLAY) {
		const int channel = output_first_channel(codec, route);

		if (kind == STREAM_PLAY && route->port != PORT_KIND_SPDIF && channel >= 0)
			converter_join(codec, route_converter(route, DIRECTION_PLAY), stream,
				       (unsigned)channel);
	}
	return codec_update_spdif(codec);
}
