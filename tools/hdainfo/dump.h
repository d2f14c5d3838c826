/*
 * Codecs as Linux describes them in /proc/asound/card0/codec#0, and the answers that such a codec
 * would give. Only a codec's capabilities are read, and never the settings that Linux made. Any
 * thread.
 */
#ifndef HDAINFO_DUMP_H
#define HDAINFO_DUMP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define DUMP_NODES       128U
#define DUMP_SOURCES_MAX 127U
#define DUMP_CODECS_MAX  64U

/* Each word is laid out as the codec answers it (specification, section 7.3.4). */
struct dump_node {
	bool exists;
	uint32_t caps, pcm_caps, stream_formats, input_amp_caps, output_amp_caps;
	uint32_t pin_caps, pin_config;
	unsigned source_count;
	uint8_t sources[DUMP_SOURCES_MAX];
};

struct dump_codec {
	char name[64]; /* as the dump has it, so any bytes at all; empty if its line is lost */
	unsigned address;
	uint32_t vendor, subsystem, revision, gpio_caps;
	unsigned audio_nid, modem_nid;  /* its function groups, or 0 */
	unsigned first_nid, node_count; /* of the audio group's widgets */
	struct dump_node defaults;      /* the audio group's own parameters */
	struct dump_node nodes[DUMP_NODES];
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

/* A codec_send_fn whose context is a dump_codec. All but the read-only verbs answer 0. */
int dump_answer(void *context, uint32_t command, uint32_t *response);

#endif
