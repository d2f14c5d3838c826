/* Keeps a list of lessons, and turns it into text and back. A text is taken whole or not at all. */
#include "lessons.h"

#include <string.h>
#include <strings.h>

#include "fact.h"
#include "util/log.h"
#include "util/settings.h"
#include "util/syntax.h"

#define FORMAT_KEY     "boomer-boards"
#define FORMAT_VERSION 1U

static unsigned lessons_index(const struct lessons *lessons, struct lesson_key key)
{
	unsigned index = 0;

	for (const struct lesson *lesson = lessons->list; index < lessons->count; lesson++, index++)
		if (lesson->key.vendor == key.vendor && lesson->key.subsystem == key.subsystem &&
		    lesson->key.address == key.address)
			break;
	return index;
}

const struct lesson *lessons_find(const struct lessons *lessons, struct lesson_key key)
{
	const unsigned index = lessons_index(lessons, key);

	return index < lessons->count ? &lessons->list[index] : NULL;
}

static void switches_keep(struct lesson *new, const struct lesson *old)
{
	new->has_gpio |= old->has_gpio;
	new->gpio_mask |= old->gpio_mask;
	new->gpio_levels = (new->gpio_levels & ~old->gpio_mask) | old->gpio_levels;
	new->gpio_inputs &= ~new->gpio_mask;
	for (unsigned nid = 0; nid < NID_COUNT; nid++) {
		const struct lesson_node *was = &old->nodes[nid];
		struct lesson_node *node = &new->nodes[nid];

		if (was->has_vref) {
			node->has_vref = true;
			node->vref = was->vref;
		}
		if (was->has_eapd && !node->has_eapd) {
			node->has_eapd = true;
			node->inverts_eapd = was->inverts_eapd;
		}
	}
}

void lessons_add(struct lessons *lessons, const struct lesson *lesson)
{
	const unsigned index = lessons_index(lessons, lesson->key);
	struct lesson added = *lesson;

	if (index < lessons->count) {
		if (lesson->is_doubtful)
			switches_keep(&added, &lessons->list[index]);
		lessons->list[index] = added;
		return;
	}
	if (lessons->count == LESSONS_MAX)
		memmove(lessons->list, lessons->list + 1, --lessons->count * sizeof(added));
	lessons->list[lessons->count++] = added;
}

/* Each takes the value of one kind of line, for the codec that was named last. */
static bool gpio_take(struct lesson *lesson, const char *text)
{
	uint32_t mask, levels;

	if (!fact_parse(OVERRIDE_HDA_GPIO, text, &mask, &levels))
		return false;
	lesson->has_gpio = true;
	lesson->gpio_mask = mask;
	lesson->gpio_levels = levels & mask;
	return true;
}

static bool gpio_inputs_take(struct lesson *lesson, const char *text)
{
	return number_take(&text, GPIO_LINES, &lesson->gpio_inputs) && !*text;
}

static bool pin_take(struct lesson *lesson, const char *text)
{
	uint32_t nid, config;

	if (!fact_parse(OVERRIDE_HDA_PIN, text, &nid, &config))
		return false;
	lesson->nodes[nid].has_config = true;
	lesson->nodes[nid].config = config;
	return true;
}

static bool vref_take(struct lesson *lesson, const char *text)
{
	uint32_t nid, vref;

	if (!fact_parse(OVERRIDE_HDA_VREF, text, &nid, &vref))
		return false;
	lesson->nodes[nid].has_vref = true;
	lesson->nodes[nid].vref = vref;
	return true;
}

static bool eapd_take(struct lesson *lesson, const char *text)
{
	uint32_t nid, is_inverted;

	if (!fact_parse(OVERRIDE_HDA_EAPD, text, &nid, &is_inverted))
		return false;
	lesson->nodes[nid].has_eapd = true;
	lesson->nodes[nid].inverts_eapd = is_inverted;
	return true;
}

static bool sources_take(struct lesson *lesson, const char *text)
{
	struct lesson_node *node;
	uint32_t nid;

	if (!number_take(&text, NID_COUNT - 1, &nid))
		return false;
	node = &lesson->nodes[nid];
	for (node->source_count = 0; *text; node->sources[node->source_count++] = (uint8_t)nid)
		if (node->source_count == CONNECTIONS_MAX ||
		    !number_take(&text, NID_COUNT - 1, &nid))
			return false;
	return node->source_count > 0;
}

static const struct line_kind {
	const char *key, *form;
	bool (*take)(struct lesson *lesson, const char *text);
} line_kinds[] = {
	{ "gpio", "MASK LEVELS", gpio_take },  { "gpio_inputs", "MASK", gpio_inputs_take },
	{ "pin", "NID CONFIG", pin_take },     { "vref", "NID off|ground|50|80|100", vref_take },
	{ "eapd", "NID high|low", eapd_take }, { "sources", "NID NID...", sources_take },
};

/* Without its comment, quotes and odd blanks. A value that is missing or never closed is empty. */
static const char *value_of(const struct settings_reader *line)
{
	char *value = line->value ? value_strip(line->value) : NULL;

	if (!value)
		return "";
	text_flatten_blanks(value);
	return text_trim(value);
}

static int codec_line_take(struct lessons *lessons, const struct settings_reader *line)
{
	const char *text = value_of(line);
	struct lesson_key key;

	if (!number_take(&text, CODEC_ADDRESS_MAX, &key.address) ||
	    !number_take(&text, UINT32_MAX, &key.vendor) ||
	    !number_take(&text, UINT32_MAX, &key.subsystem) || *text)
		return log_failure(EINVAL, "%sbad codec; write codec = ADDRESS VENDOR SUBSYSTEM",
				   line->where);
	if (lessons_find(lessons, key))
		return log_failure(EINVAL, "%sthat codec is described twice; keep one",
				   line->where);
	if (lessons->count == LESSONS_MAX)
		return log_failure(EINVAL, "%sthere are too many codecs; keep at most %u",
				   line->where, LESSONS_MAX);
	lessons->list[lessons->count++] = (struct lesson){ key };
	return 0;
}

static int line_take(struct lessons *lessons, const struct settings_reader *line)
{
	if (strcasecmp(line->key, "codec") == 0)
		return codec_line_take(lessons, line);
	for (const struct line_kind *kind = line_kinds; kind < line_kinds + ARRAY_SIZE(line_kinds);
	     kind++) {
		if (strcasecmp(line->key, kind->key) != 0)
			continue;
		if (lessons->count == 0)
			return log_failure(
				EINVAL, "%s%s belongs to no codec; put a line `codec =` before it",
				line->where, kind->key);
		if (kind->take(&lessons->list[lessons->count - 1], value_of(line)))
			return 0;
		return log_failure(EINVAL, "%sbad %s; write %s = %s", line->where, kind->key,
				   kind->key, kind->form);
	}
	return log_failure(EINVAL,
			   "%sunknown key '%s'; write KEY = VALUE, with one of codec, gpio, "
			   "gpio_inputs, pin, vref, eapd, sources",
			   line->where, line->key);
}

static int version_check(const struct settings_reader *line)
{
	const char *text = value_of(line);
	uint32_t version;

	if (strcasecmp(line->key, FORMAT_KEY) != 0 || !number_take(&text, UINT32_MAX, &version) ||
	    version == 0)
		return log_failure(EINVAL,
				   "%sthe file does not begin with its format; write " FORMAT_KEY
				   " = %u",
				   line->where, FORMAT_VERSION);
	if (version > FORMAT_VERSION || *text)
		return log_failure(
			ENOTSUP,
			"%sits format is unknown to this release; upgrade Boomer, or remove the file",
			line->where);
	return 0;
}

int lessons_parse(struct lessons *lessons, char *text, const char *path)
{
	struct settings_reader line = { path };
	int error;

	line.rest = text;
	lessons->count = 0;
	error = settings_next(&line) ? version_check(&line) : 0;
	while (!error && settings_next(&line))
		error = line_take(lessons, &line);
	if (error)
		lessons->count = 0;
	return error;
}

static void node_print(FILE *out, unsigned nid, const struct lesson_node *node)
{
	if (node->has_config)
		fprintf(out, "pin = 0x%02x 0x%08x\n", nid, node->config);
	if (node->has_vref)
		fprintf(out, "vref = 0x%02x %s\n", nid, vref_word(node->vref));
	if (node->has_eapd)
		fprintf(out, "eapd = 0x%02x %s\n", nid, eapd_word(node->inverts_eapd));
	if (node->source_count == 0)
		return;
	fprintf(out, "sources = 0x%02x", nid);
	for (unsigned i = 0; i < node->source_count; i++)
		fprintf(out, " 0x%02x", node->sources[i]);
	fputc('\n', out);
}

void lessons_print(FILE *out, const void *context)
{
	const struct lessons *lessons = context;

	fprintf(out,
		"# What boomerd has learnt from Linux's driver. It writes this file anew when it\n"
		"# learns more, so put corrections in boomer.conf.\n" FORMAT_KEY " = %u\n",
		FORMAT_VERSION);
	for (const struct lesson *lesson = lessons->list; lesson < lessons->list + lessons->count;
	     lesson++) {
		fprintf(out, "\ncodec = %u 0x%08x 0x%08x\n", lesson->key.address,
			lesson->key.vendor, lesson->key.subsystem);
		if (lesson->has_gpio)
			fprintf(out, "gpio = 0x%02x 0x%02x\n", lesson->gpio_mask,
				lesson->gpio_levels);
		if (lesson->gpio_inputs)
			fprintf(out, "gpio_inputs = 0x%02x\n", lesson->gpio_inputs);
		for (unsigned nid = 0; nid < NID_COUNT; nid++)
			node_print(out, nid, &lesson->nodes[nid]);
	}
}
