/*
 * An HDA codec: its widgets, the routes through them from converters to pins, and how it is set.
 * It reaches the hardware only through one function, so a test can stand in for it. Driver thread.
 */
#ifndef HW_HDA_CODEC_H
#define HW_HDA_CODEC_H

#include <stdbool.h>

#include "boomer/pcm.h"
#include "verbs.h"

#define NID_COUNT        128
#define CONNECTIONS_MAX  32
#define ROUTE_HOPS_MAX   10
#define CODEC_ROUTES_MAX 16
#define ROUTE_NAME_BYTES 16

#define QDB_PER_DB     4U
#define CUT_SILENT_QDB 0x10000U

/* Sends a command and waits for its response. Returns 0 or a negative errno. */
typedef int codec_send_fn(void *context, uint32_t command, uint32_t *response);

/* Who has said something of a board that its codec does not. A later one wins. */
enum origin {
	ORIGIN_NONE,
	ORIGIN_RULE,
	ORIGIN_LEARNT,
	ORIGIN_CONFIG,
};

struct widget {
	bool exists;
	uint32_t caps;
	uint32_t pcm_caps, input_amp_caps, output_amp_caps; /* its own, or else the group's */
	uint32_t pin_caps;
	uint32_t firmware_config, pin_config; /* as first read, and after any override */
	unsigned source_count;
	uint8_t sources[CONNECTIONS_MAX];
	unsigned input_count; /* above source_count where the board's list is shorter than the
				 chip's */

	enum vref vref; /* if it has an origin: held for as long as the codec is up */
	bool inverts_eapd;
	enum origin config_origin, sources_origin, vref_origin, eapd_origin;
};

/* What a route is for. Routes are listed in this order. */
enum port {
	PORT_KIND_SPEAKER,
	PORT_KIND_HEADPHONES,
	PORT_KIND_LINE_OUT, /* it and those before it carry the front pair */
	PORT_KIND_CENTRE_LFE,
	PORT_KIND_REAR,
	PORT_KIND_SIDE,
	PORT_KIND_SPDIF,
	PORT_KIND_MIC,
	PORT_KIND_LINE_IN,
	PORT_KIND_AUX_IN,
	PORT_KIND_CD,
	PORT_KIND_COUNT
};

/*
 * From where the sound arrives back to where it comes from: pin to DAC, or ADC to pin. Two outputs
 * that share a widget carry the same channels, and share all that comes after it.
 */
struct codec_route {
	unsigned length;
	struct hop {
		uint8_t nid;
		uint8_t source_index; /* of the next hop */
	} hops[ROUTE_HOPS_MAX];
	enum port port;
	char name[ROUTE_NAME_BYTES];   /* among its codec's routes */
	char choice[ROUTE_NAME_BYTES]; /* among those of the whole link, as the controls call it */
};

/* The levels that a codec may have in its amplifiers. */
enum level {
	LEVEL_SPEAKER = PORT_KIND_SPEAKER,
	LEVEL_HEADPHONES = PORT_KIND_HEADPHONES,
	LEVEL_MASTER,
	LEVEL_COUNT
};

enum stream_kind {
	STREAM_PLAY = DIRECTION_PLAY,
	STREAM_RECORD = DIRECTION_RECORD,
	STREAM_AC3,
	STREAM_KIND_COUNT
};

/* A stream on the link. All zeroes is none. */
struct link_stream {
	unsigned tag;
	unsigned format;
	uint32_t pcm_caps; /* what a converter must have to take it */
};

/* Whatever was asked of a codec, from which it can be set up afresh at any time. */
struct codec_settings {
	unsigned channels;                           /* 0 if it does not play */
	bool records;                                /* it has the input that is chosen */
	unsigned cuts_qdb[LEVEL_COUNT][SIDE_MIDDLE]; /* below 0 dB, left and right */
	const struct codec_route *target;            /* the output that sounds, or NULL for all */
	bool auto_mutes, mirrors_to_spdif;
	unsigned input_index; /* the route that is recorded */
	unsigned boost_qdb;   /* for a microphone */
	unsigned gpio_mask, gpio_levels;
	struct link_stream streams[STREAM_KIND_COUNT];
};

/* When a maker's sequence is sent. */
enum moment {
	MOMENT_AWAKE,    /* straight after the power */
	MOMENT_PINS_OFF, /* before the pins are cleared, going up or down */
	MOMENT_COLD,     /* with the pins cleared, if the chip may have lost its supply */
	MOMENT_SETTLED,  /* when the outputs are on */
};

struct codec {
	codec_send_fn *send;
	void *context;
	unsigned address;
	int error; /* the first. After it nothing more is sent, and every answer is 0. */

	struct codec *next;     /* on the same link: see link.h */
	uint16_t pci_vendor_id; /* the controller's, like the next; 0 if it is not known */
	uint32_t pci_subsystem; /* the board's maker is in the high half, as in `subsystem` */

	uint32_t vendor, subsystem;
	unsigned group_nid; /* 0 if it has no audio function */
	bool has_modem;
	struct widget widgets[NID_COUNT];
	enum origin gpio_origins[GPIO_LINE_COUNT];
	unsigned assembly_gpio_mask; /* the line that a Realtek board's assembly word names */
	unsigned front_dac_nid;      /* the only DAC that may have the front pair, or 0 for any */

	struct codec_route routes[DIRECTION_COUNT][CODEC_ROUTES_MAX];
	unsigned route_counts[DIRECTION_COUNT];

	struct codec_settings settings;
	unsigned plugged_mask; /* a bit for each output with a plug in its jack */
	bool link_has_plug;    /* one of several codecs has a plug in a jack that sounds */
	bool is_warm;          /* it has been up since the machine last slept */
	struct link_stream spdif_stream; /* what the digital converters were last given */
};

/* codec.c */
uint32_t codec_verb(struct codec *codec, unsigned nid, enum verb verb, unsigned payload);
/* Reads the widgets of a codec that has its send, context and address. Returns codec->error. */
int codec_read(struct codec *codec);

/* route.c: fills in the routes from the widgets, and sends nothing. */
void codec_find_routes(struct codec *codec);
/* Once the routes are found: why the codec is of no use, or NULL. */
const char *codec_skip_reason(const struct codec *codec);
/* The second pin of a kind is, for example, mic2. */
void port_name(enum port port, unsigned number, char name[ROUTE_NAME_BYTES]);

/* power.c. Both return codec->error. Up starts from nothing, and applies all the settings. */
int codec_power_up(struct codec *codec);
int codec_power_down(struct codec *codec);

/* vendor.c: what some makers' codecs need before they behave as the specification says. */
void codec_send_sequences(struct codec *codec, enum moment moment);
bool pin_needs_trigger(const struct codec *codec, unsigned nid);
/* It is never cleared. */
bool pin_outlasts_sleep(const struct codec *codec, unsigned nid);
/* Clearing it is safe only after MOMENT_PINS_OFF. */
bool pin_may_stall(const struct codec *codec, unsigned nid);

/* amp.c */
void codec_mute_all(struct codec *codec);
/* The capabilities of an amplifier that carries the level, or 0 if the codec cannot set it. */
uint32_t codec_level_caps(const struct codec *codec, enum level level);
void output_set_gains(struct codec *codec, const struct codec_route *route, bool is_on);
void input_set_gains(struct codec *codec, const struct codec_route *route, bool is_on);
unsigned input_headroom_qdb(const struct codec *codec, const struct codec_route *route);

/* program.c. Those that return an int return codec->error. */
/* Selects the connections of the outputs and turns their pins on, leaving the amplifiers alone. */
void codec_connect_outputs(struct codec *codec);
/* Makes the outputs' pins and amplifiers follow the settings and the jacks. */
int codec_update_outputs(struct codec *codec);
/* Also while a stream runs. */
int codec_select_input(struct codec *codec, unsigned index);
void codec_close_input(struct codec *codec);
bool codec_has_sounding_plug(const struct codec *codec);
bool output_has_sense(const struct codec *codec, const struct codec_route *route);
/* Reads the jacks, and updates the outputs if any has changed. */
int codec_sense_jacks(struct codec *codec);

/* converter.c */
bool codec_has_port(const struct codec *codec, enum port port);
bool codec_has_channels(const struct codec *codec, unsigned channels);
/* Where an output's pair is in a frame, or -1 if the stream has none for it. */
int output_first_channel(const struct codec *codec, const struct codec_route *route);
/* The rates and sample sizes that such a stream may have. */
uint32_t codec_pcm_caps(const struct codec *codec, enum stream_kind kind);
/* Points the converters at a stream, or at none. Returns codec->error, like the next. */
int codec_set_stream(struct codec *codec, enum stream_kind kind, struct link_stream stream);
int codec_update_spdif(struct codec *codec);

/* NOLINTBEGIN(bugprone-macro-parentheses): `route` is a name to declare. */
#define FOR_EACH_ROUTE(route, codec, direction)                                                    \
	for (const struct codec_route *route = (codec)->routes[direction];                         \
	     (route) < (codec)->routes[direction] + (codec)->route_counts[direction]; (route)++)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline unsigned route_pin(const struct codec_route *route, enum direction direction)
{
	return route->hops[direction == DIRECTION_PLAY ? 0 : route->length - 1].nid;
}

static inline unsigned route_converter(const struct codec_route *route, enum direction direction)
{
	return route->hops[direction == DIRECTION_PLAY ? route->length - 1 : 0].nid;
}

static inline bool route_is_front(const struct codec_route *route)
{
	return route->port <= PORT_KIND_LINE_OUT;
}

static inline bool widget_is(const struct widget *widget, enum widget_type type)
{
	return widget->exists && WIDGET_TYPE(widget->caps) == type;
}

static inline bool pin_is_wired(const struct widget *pin)
{
	return widget_is(pin, WIDGET_PIN) && PIN_WIRING(pin->pin_config) != PIN_WIRING_NONE;
}

static inline bool pin_has_eapd(const struct widget *pin)
{
	return pin->pin_caps & PIN_HAS_EAPD || pin->eapd_origin != ORIGIN_NONE;
}

/* The payload that turns the amplifier behind it on or off. */
static inline unsigned pin_eapd(const struct widget *pin, bool is_on)
{
	return is_on != pin->inverts_eapd ? EAPD_AMPLIFIER_ON : 0;
}

/* A pin that reports no capabilities at all may have any, so whoever describes it is believed. */
static inline bool pin_may_have(const struct widget *pin, uint32_t caps)
{
	return pin->pin_caps == 0 || pin->pin_caps & caps;
}

#endif
