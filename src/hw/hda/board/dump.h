/*
 * Codecs as Linux describes them in /proc/asound/card0/codec#0: what each can do, and how Linux
 * had set it. The text may be anyone's. Any thread but the audio thread.
 */
#ifndef HW_HDA_BOARD_DUMP_H
#define HW_HDA_BOARD_DUMP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define DUMP_NODES       128U
#define DUMP_SOURCES_MAX 127U
#define DUMP_CODECS_MAX  64U
#define DUMP_NAME_BYTES  64

/* The pin defaults that Linux holds in its memory. */
enum dump_config {
	DUMP_CONFIG_FIRST,  /* as it first read it */
	DUMP_CONFIG_DRIVER, /* from its table of boards */
	DUMP_CONFIG_USER,
	DUMP_CONFIG_COUNT
};

/* What Linux had made of a node. All that the dump does not show is 0. */
struct dump_state {
	bool has_pin_control, has_eapd, has_selection, is_output_muted;
	uint8_t pin_control, eapd, selection;
	uint32_t muted_inputs; /* a bit for each of the first 32 */
	unsigned source_count; /* Linux's own list, where that differs from the chip's */
	uint8_t sources[DUMP_SOURCES_MAX];
	bool has_config[DUMP_CONFIG_COUNT];
	uint32_t configs[DUMP_CONFIG_COUNT];
};

/* Each word is laid out as the codec answers it (specification, section 7.3.4). */
struct dump_node {
	bool exists;
	uint32_t caps, pcm_caps, stream_formats, input_amp_caps, output_amp_caps;
	uint32_t pin_caps, pin_config;
	unsigned source_count;
	uint8_t sources[DUMP_SOURCES_MAX];
	struct dump_state state;
};

struct dump_codec {
	char name[DUMP_NAME_BYTES]; /* as the dump has it, so any bytes at all; empty if its line is
				       lost */
	unsigned address;
	uint32_t vendor, subsystem, revision, gpio_caps;
	unsigned audio_nid, modem_nid;  /* its function groups, or 0 */
	unsigned first_nid, node_count; /* of the audio group's widgets */
	struct dump_node defaults;      /* the audio group's own parameters */
	struct dump_node nodes[DUMP_NODES];

	bool has_gpio_state;
	unsigned gpio_enabled, gpio_outputs, gpio_levels; /* a bit for each line */
	bool has_eapd_hint, hints_inverted_eapd; /* the user has told Linux which way it works */
};

struct dump {
	unsigned codec_count;
	struct dump_codec *codecs[DUMP_CODECS_MAX];
};

/*
 * Both log their failures, of which one is a text without a codec. Call dump_free() whatever they
 * return. `origin` names the text in messages, and the path "-" is standard input.
 */
int dump_parse(struct dump *dump, const char *text, const char *origin);
int dump_load(struct dump *dump, const char *path);
void dump_free(struct dump *dump);

#endif
