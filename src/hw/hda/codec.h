/*
 * An HDA codec: its widgets, and the routes through them from converters to pins.
 * It reaches the hardware only through one function, so a test can stand in for it. Event thread.
 */
#ifndef HW_HDA_CODEC_H
#define HW_HDA_CODEC_H

#include <stdbool.h>

#include "boomer/pcm.h"
#include "verbs.h"

#define NID_COUNT        128
#define CONNECTIONS_MAX  32
#define ROUTE_HOPS_MAX   8
#define CODEC_ROUTES_MAX 8

/* Sends a command and waits for its response. Returns 0 or a negative errno. */
typedef int codec_send_fn(void *context, uint32_t command, uint32_t *response);

struct widget {
	bool exists;
	uint32_t caps;
	uint32_t pcm_caps, input_amp_caps, output_amp_caps; /* its own, or else the group's */
	uint32_t pin_caps, pin_config;
	unsigned source_count;
	uint8_t sources[CONNECTIONS_MAX];
};

/* From where the sound arrives back to where it comes from: pin to DAC, or ADC to pin. */
struct codec_route {
	unsigned length;
	struct hop {
		uint8_t nid;
		uint8_t source_index; /* of the next hop */
	} hops[ROUTE_HOPS_MAX];
	char name[16];
};

struct codec {
	codec_send_fn *send;
	void *context;
	unsigned address;
	int error; /* the first. After it nothing more is sent, and every answer is 0. */

	uint32_t vendor;
	unsigned group_nid; /* 0 if it has no audio function */
	struct widget widgets[NID_COUNT];

	/* Every output plays the same two channels. All inputs share one ADC. */
	struct codec_route routes[DIRECTION_COUNT][CODEC_ROUTES_MAX];
	unsigned route_counts[DIRECTION_COUNT];
	unsigned input_index; /* the one that is recorded */
};

/* codec.c */
uint32_t codec_verb(struct codec *codec, unsigned nid, enum verb verb, unsigned payload);
/* Reads the widgets of a codec that has its send, context and address. Returns codec->error. */
int codec_read(struct codec *codec);

/* route.c: fills in the routes from the widgets, and sends nothing. */
void codec_find_routes(struct codec *codec);
/* Once the routes are found: why the codec is of no use, or NULL. */
const char *codec_skip_reason(const struct codec *codec);

/* program.c. Those that send return codec->error. */
/* Powers, connects and unmutes the routes of one direction, all at 0 dB. */
int codec_enable(struct codec *codec, enum direction direction);
/* Leaves only those outputs on whose route has its bit in the mask. */
int codec_select_outputs(struct codec *codec, unsigned route_mask);
/* Points their converters at a stream. Tag 0 is none. */
int codec_set_stream(struct codec *codec, enum direction direction, unsigned tag, unsigned format);
/* The rates and sample sizes that all of those converters have. */
uint32_t codec_pcm_caps(const struct codec *codec, enum direction direction);

static inline unsigned route_pin(const struct codec_route *route, enum direction direction)
{
	return route->hops[direction == DIRECTION_PLAY ? 0 : route->length - 1].nid;
}

static inline unsigned route_converter(const struct codec_route *route, enum direction direction)
{
	return route->hops[direction == DIRECTION_PLAY ? route->length - 1 : 0].nid;
}

#endif
