/*
 * Parses the text of a codec dump. A line is recognised by its first words alone, since mail and
 * web pages change the indentation, and a line that is not understood is skipped. Any thread.
 */
#include "dump.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "dump_sysfs.h"
#include "util/log.h"
#include "util/syntax.h"
#include "util/terminal.h"
#include "util/text.h"
#include "util/textfile.h"
#include "util/util.h"

#define HEADING               "Codec:"
#define LATIN1_NO_BREAK_SPACE '\xa0'
#define ADDRESS_MAX           14U
#define GPIO_LINE_MAX         7U
#define AMP_IS_MUTED          0x80U
#define MUTED_INPUTS_MAX      32U

struct reader {
	struct dump *dump;
	struct sysfs_reader *sysfs;
	struct dump_codec codec; /* the one being read */
	bool has_address, has_vendor;
	struct dump_node *node; /* that the lines describe, or NULL before the first */
	struct dump_node stray; /* takes the lines of a node whose number is impossible */
	unsigned sources_due;   /* entries of the node's connection list that are still to come */
	bool is_driver_list;    /* that list is Linux's own, and not the chip's */
	int error;
};

static bool starts_with(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* The number that follows `label`, or 0. */
static uint32_t number_after(const char *text, const char *label, int base)
{
	const char *at = strstr(text, label);

	return at ? (uint32_t)strtoul(at + strlen(label), NULL, base) : 0;
}

static uint32_t hex_after(const char *text, const char *label)
{
	return number_after(text, label, 16);
}

static struct dump_node *node_current(struct reader *reader)
{
	return reader->node ? reader->node : &reader->codec.defaults;
}

/* Older layouts do not say where the audio group is. It comes first, unless a modem does. */
static void groups_settle(struct dump_codec *codec)
{
	for (unsigned nid = 0; nid < DUMP_NODES; nid++) {
		if (!codec->nodes[nid].exists)
			continue;
		if (!codec->first_nid)
			codec->first_nid = nid;
		codec->node_count = nid - codec->first_nid + 1;
	}
	if (codec->node_count == 0)
		codec->audio_nid = 0;
	else if (!codec->audio_nid || codec->audio_nid >= codec->first_nid)
		codec->audio_nid = codec->modem_nid == 1 && codec->first_nid > 2 ? 2 : 1;
	if (codec->modem_nid == codec->audio_nid || codec->nodes[codec->modem_nid].exists)
		codec->modem_nid = 0;
}

static int dump_append(struct dump *dump, const struct dump_codec *codec)
{
	struct dump_codec *copy;

	if (dump->codec_count == DUMP_CODECS_MAX)
		return log_failure(E2BIG, "the dump has more than %u codecs; split it",
				   DUMP_CODECS_MAX);
	copy = malloc(sizeof(*copy));
	if (!copy)
		return log_out_of_memory();
	*copy = *codec;
	dump->codecs[dump->codec_count++] = copy;
	return 0;
}

/* A "Codec:" line with no vendor or node after it, as in a kernel log, is dropped. */
static void codec_finish(struct reader *reader)
{
	groups_settle(&reader->codec);
	if (!reader->error && (reader->has_vendor || reader->codec.node_count > 0))
		reader->error = dump_append(reader->dump, &reader->codec);
	*reader = (struct reader){ .dump = reader->dump,
				   .sysfs = reader->sysfs,
				   .error = reader->error };
}

static void end_read(struct reader *reader, const char *rest)
{
	codec_finish(reader);
}

/* If a "Codec:" line is missing, a second address or vendor shows where the next codec begins. */
static void address_read(struct reader *reader, const char *rest)
{
	const uint32_t address = number_after(rest, "", 10);

	if (reader->has_address || reader->node)
		codec_finish(reader);
	reader->has_address = true;
	reader->codec.address = MIN(address, ADDRESS_MAX);
}

static void vendor_read(struct reader *reader, const char *rest)
{
	if (reader->has_vendor || reader->node)
		codec_finish(reader);
	reader->has_vendor = true;
	reader->codec.vendor = hex_after(rest, "");
}

static void subsystem_read(struct reader *reader, const char *rest)
{
	reader->codec.subsystem = hex_after(rest, "");
}

static void revision_read(struct reader *reader, const char *rest)
{
	reader->codec.revision = hex_after(rest, "");
}

static void audio_group_read(struct reader *reader, const char *rest)
{
	reader->codec.audio_nid = hex_after(rest, "") % DUMP_NODES;
}

static void modem_group_read(struct reader *reader, const char *rest)
{
	reader->codec.modem_nid = hex_after(rest, "") % DUMP_NODES;
}

static void gpio_read(struct reader *reader, const char *rest)
{
	reader->codec.gpio_caps = (number_after(rest, "io=", 10) & 0xff) |
				  (number_after(rest, " o=", 10) & 0xff) << 8 |
				  (number_after(rest, " i=", 10) & 0xff) << 16;
}

/* A line that was cut short is left out, since its level would read as low. */
static void gpio_line_read(struct reader *reader, const char *rest)
{
	const uint32_t line = number_after(rest, "", 10);
	const char *data = strstr(rest, "data=");
	struct dump_codec *codec = &reader->codec;

	if (line > GPIO_LINE_MAX || !data || !isdigit((unsigned char)data[strlen("data=")]))
		return;
	codec->has_gpio_state = true;
	codec->gpio_enabled |= (number_after(rest, "enable=", 10) & 1) << line;
	codec->gpio_outputs |= (number_after(rest, "dir=", 10) & 1) << line;
	codec->gpio_levels |= (number_after(rest, "data=", 10) & 1) << line;
}

static void node_read(struct reader *reader, const char *rest)
{
	const uint32_t nid = hex_after(rest, "");
	/* The root and at least one function group come before any widget. */
	const bool is_widget = nid >= 2 && nid < DUMP_NODES && strstr(rest, "wcaps");

	reader->node = is_widget ? &reader->codec.nodes[nid] : &reader->stray;
	*reader->node = (struct dump_node){ .exists = true, .caps = hex_after(rest, "wcaps") };
}

static void rates_read(struct reader *reader, const char *rest)
{
	node_current(reader)->pcm_caps |= hex_after(rest, "") & 0xfff;
}

static void bits_read(struct reader *reader, const char *rest)
{
	node_current(reader)->pcm_caps |= (hex_after(rest, "") & 0xff) << 16;
}

static void formats_read(struct reader *reader, const char *rest)
{
	node_current(reader)->stream_formats = hex_after(rest, "");
}

/* The older layout, with all three on one line. */
static void pcm_read(struct reader *reader, const char *rest)
{
	struct dump_node *node = node_current(reader);

	node->pcm_caps = (hex_after(rest, "") & 0xfff) | (hex_after(rest, "bits") & 0xff) << 16;
	node->stream_formats = hex_after(rest, "types");
}

static uint32_t amp_caps_parse(const char *text)
{
	return (hex_after(text, "ofs=") & 0x7f) | (hex_after(text, "nsteps=") & 0x7f) << 8 |
	       (hex_after(text, "stepsize=") & 0x7f) << 16 | (hex_after(text, "mute=") & 1) << 31;
}

static void input_amp_read(struct reader *reader, const char *rest)
{
	node_current(reader)->input_amp_caps = amp_caps_parse(rest);
}

static void output_amp_read(struct reader *reader, const char *rest)
{
	node_current(reader)->output_amp_caps = amp_caps_parse(rest);
}

/* Old kernels print "0x08" and then the value unpadded, where eight digits were meant. */
static void pin_caps_read(struct reader *reader, const char *rest)
{
	const size_t digits = strspn(rest, "0123456789abcdefABCDEF");
	const bool is_misprinted = digits > 2 && digits != 8 && starts_with(rest, "08");

	node_current(reader)->pin_caps = hex_after(rest + (is_misprinted ? 2 : 0), "");
}

static void pin_config_read(struct reader *reader, const char *rest)
{
	node_current(reader)->pin_config = hex_after(rest, "");
}

/* Returns false unless the text goes on with a number, which a wrapped list of names does not. */
static bool byte_read(const char *text, uint8_t *byte)
{
	text += strspn(text, ": ");
	if (!starts_with(text, "0x") || !isxdigit((unsigned char)text[2]))
		return false;
	*byte = (uint8_t)hex_after(text, "");
	return true;
}

static void pin_control_read(struct reader *reader, const char *rest)
{
	struct dump_state *state = &node_current(reader)->state;

	state->has_pin_control |= byte_read(rest, &state->pin_control);
}

static void eapd_read(struct reader *reader, const char *rest)
{
	struct dump_state *state = &node_current(reader)->state;

	state->has_eapd |= byte_read(rest, &state->eapd);
}

/* Each amplifier has a bracket, with a value for each side. Returns a bit for each that is muted.
 */
static uint32_t mutes_parse(const char *text)
{
	uint32_t muted = 0;

	for (unsigned i = 0; i < MUTED_INPUTS_MAX && (text = strstr(text, "0x")); i++) {
		const char *end = text + strcspn(text, "]");
		bool is_muted = true;

		for (const char *side = text; side && side < end; side = strstr(side + 1, "0x"))
			is_muted &= (hex_after(side, "") & AMP_IS_MUTED) != 0;
		muted |= (uint32_t)is_muted << i;
		text = end;
	}
	return muted;
}

static void input_gains_read(struct reader *reader, const char *rest)
{
	node_current(reader)->state.muted_inputs = mutes_parse(rest);
}

static void output_gains_read(struct reader *reader, const char *rest)
{
	node_current(reader)->state.is_output_muted = mutes_parse(rest) & 1;
}

static void list_begin(struct reader *reader, const char *rest, bool is_driver_list)
{
	const uint32_t count = number_after(rest, "", 10);
	struct dump_node *node = node_current(reader);

	*(is_driver_list ? &node->state.source_count : &node->source_count) = 0;
	reader->sources_due = MIN(count, DUMP_SOURCES_MAX);
	reader->is_driver_list = is_driver_list;
}

static void connection_read(struct reader *reader, const char *rest)
{
	list_begin(reader, rest, false);
}

static void driver_connection_read(struct reader *reader, const char *rest)
{
	list_begin(reader, rest, true);
}

/*
 * The list may be wrapped, and a star marks the selection. A node that cannot exist keeps its
 * place, since indices matter.
 */
static void sources_read(struct reader *reader, const char *line)
{
	struct dump_node *node = node_current(reader);
	unsigned *count = reader->is_driver_list ? &node->state.source_count : &node->source_count;
	uint8_t *sources = reader->is_driver_list ? node->state.sources : node->sources;

	for (const char *at = strstr(line, "0x"); at && reader->sources_due > 0;
	     at = strstr(at + 1, "0x")) {
		char *end;
		const unsigned long nid = strtoul(at, &end, 16);

		if (*end == '*') {
			node->state.has_selection = true;
			node->state.selection = (uint8_t)*count;
		}
		sources[(*count)++] = nid < DUMP_NODES ? (uint8_t)nid : 0;
		reader->sources_due--;
	}
}

static const struct line_kind {
	const char *start;
	void (*read)(struct reader *reader, const char *rest);
} line_kinds[] = {
	{ "Address:", address_read },
	{ "Vendor Id:", vendor_read },
	{ "Subsystem Id:", subsystem_read },
	{ "Revision Id:", revision_read },
	{ "State of AFG node", audio_group_read },
	{ "Modem Function Group:", modem_group_read },
	{ "GPIO:", gpio_read },
	{ "IO[", gpio_line_read },
	{ "Node 0x", node_read },
	{ "rates [", rates_read },
	{ "bits [", bits_read },
	{ "formats [", formats_read },
	{ "PCM: rates", pcm_read },
	{ "Amp-In caps:", input_amp_read },
	{ "Amp-Out caps:", output_amp_read },
	{ "Pincap 0x", pin_caps_read },
	{ "Pin Default", pin_config_read },
	{ "Pin-ctls:", pin_control_read },
	{ "EAPD", eapd_read },
	{ "Amp-In vals:", input_gains_read },
	{ "Amp-Out vals:", output_gains_read },
	{ "Connection:", connection_read },
	{ "In-driver Connection:", driver_connection_read },
	{ "endcollapse", end_read }, /* alsa-info goes on to other matters */
};

static unsigned address_last(const struct reader *reader)
{
	const struct dump *dump = reader->dump;

	if (reader->has_vendor || dump->codec_count == 0)
		return reader->codec.address;
	return dump->codecs[dump->codec_count - 1]->address;
}

static void field_read(struct reader *reader, const char *line)
{
	if (sysfs_reader_take(reader->sysfs, line, address_last(reader))) {
		reader->sources_due = 0;
		return;
	}
	if (starts_with(line, "0x")) {
		sources_read(reader, line);
		return;
	}
	if (*line)
		reader->sources_due = 0;
	if (starts_with(line, "Default "))
		line += strlen("Default ");
	for (size_t i = 0; i < ARRAY_SIZE(line_kinds); i++)
		if (starts_with(line, line_kinds[i].start))
			line_kinds[i].read(reader, line + strlen(line_kinds[i].start));
}

/* A paste often lacks its first letters, and `cat` joins a heading to an unfinished last line. */
static char *heading_find(char *line)
{
	for (const char *tail = HEADING; strlen(tail) > 1; tail++)
		if (starts_with(line, tail))
			return line;
	return strstr(line, HEADING);
}

/* Any run of blanks becomes one space. After ASCII, the byte 0xa0 cannot be a part of UTF-8. */
static void spaces_squeeze(char *line)
{
	char *end = line;

	text_flatten_blanks(line);
	for (const char *at = line; *at; at++) {
		const bool follows_ascii = end == line || isascii(end[-1]);

		if (*at != ' ' && !(*at == LATIN1_NO_BREAK_SPACE && follows_ascii))
			*end++ = *at;
		else if (end > line && end[-1] != ' ')
			*end++ = ' ';
	}
	*end = '\0';
}

/*
 * `cat -v`, editors and plain `less` show the escape character as ^[ or ESC, and people paste that.
 */
static void shown_codes_strip(char *text)
{
	char *end = text;

	for (const char *at = text; *at; at++) {
		if (starts_with(at, "^[[") || starts_with(at, "^[(") || starts_with(at, "ESC[") ||
		    starts_with(at, "ESC(")) {
			at += *at == '^' ? 1 : 2;
			*end++ = '\033';
		} else {
			*end++ = *at;
		}
	}
	*end = '\0';
	terminal_strip_codes(text);
}

static void line_read(struct reader *reader, char *line)
{
	char *heading, *name;

	spaces_squeeze(line);
	/* Indentation, and the marks that quote a line in mail. */
	while (*line && !isalnum((unsigned char)*line))
		line++;
	heading = heading_find(line);
	if (!heading) {
		field_read(reader, line);
		return;
	}
	name = heading + strcspn(heading, ":") + 1;
	*heading = '\0';
	field_read(reader, line);
	codec_finish(reader);
	FIELD_PRINT(reader->codec.name, "%s", text_trim(name));
}

int dump_parse(struct dump *dump, const char *text, const char *origin)
{
	struct reader reader = { .dump = dump, .sysfs = sysfs_reader_create() };
	char *copy = strdup(text);

	*dump = (struct dump){ 0 };
	if (!copy || !reader.sysfs) {
		free(copy);
		free(reader.sysfs);
		return log_out_of_memory();
	}
	shown_codes_strip(copy);
	for (char *rest = copy; rest && !reader.error;)
		line_read(&reader, strsep(&rest, "\r\n"));
	free(copy);
	codec_finish(&reader);
	sysfs_reader_finish(reader.sysfs, dump);
	free(reader.sysfs);
	if (!reader.error && dump->codec_count == 0)
		return log_failure(EINVAL,
				   "%s describes no HDA codec; name a copy of "
				   "/proc/asound/card0/codec#0, or a report of alsa-info",
				   origin);
	return reader.error;
}

int dump_load(struct dump *dump, const char *path)
{
	char *text;
	int error = textfile_read(path, &text);

	*dump = (struct dump){ 0 };
	if (!error)
		error = dump_parse(dump, text, strcmp(path, "-") == 0 ? "standard input" : path);
	free(text);
	return error;
}

void dump_free(struct dump *dump)
{
	while (dump->codec_count > 0)
		free(dump->codecs[--dump->codec_count]);
}
