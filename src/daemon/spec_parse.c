/*
 * Parses a SPEC. Letter case, blanks and quotes are forgiven, and anything unknown is refused. The
 * names of files and ALSA PCMs may hold blanks and quotes themselves, so a name that works as it is
 * written is never changed. Main thread, at start-up.
 */
#include "spec_parse.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "boomer/driver.h"
#include "util/log.h"
#include "util/syntax.h"
#include "util/util.h"

#define CAPITALS   "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define IDLE_MAX_S 86400

struct parser {
	const char *text;  /* as it was given, for messages */
	const char *where; /* begins a warning */
	struct spec *spec;
	char *rest;    /* what is still to be parsed, in spec->storage; NULL at the end */
	unsigned seen; /* a bit for each option that has been given */
};

enum field {
	FIELD_WORD,
	FIELD_INPUT_FILE,
	FIELD_OUTPUT_FILE,
};

static const struct device_kind *const kinds[] = { &desktop_kind,    &pci_kind, &alsa_kind,
						   &alsa_cards_kind, &wav_kind, &loop_kind,
						   &null_kind };

static bool number_parse(const char *text, unsigned low, unsigned high, unsigned *number)
{
	const unsigned long value = strtoul(text, NULL, 10);

	if (text[strspn(text, "0123456789")] != '\0' || value < low || value > high)
		return false;
	*number = (unsigned)value;
	return true;
}

static bool rate_parse(struct spec *spec, const char *value)
{
	spec->follows_rate = strcasecmp(value, "follow") == 0;
	spec->has_rate = !spec->follows_rate;
	return spec->follows_rate || number_parse(value, RATE_MIN_HZ, RATE_MAX_HZ, &spec->rate_hz);
}

static bool channels_parse(struct spec *spec, const char *value)
{
	return number_parse(value, 1, CHANNELS_MAX, &spec->channels);
}

static bool bits_parse(struct spec *spec, const char *value)
{
	return number_parse(value, 16, 32, &spec->bits) && spec->bits % 8 == 0;
}

static bool quality_parse(struct spec *spec, const char *value)
{
	static const char *const names[QUALITY_COUNT] = { "low", "medium", "high", "best" };

	for (spec->quality = 0; spec->quality < QUALITY_COUNT; spec->quality++)
		if (strcasecmp(value, names[spec->quality]) == 0)
			return true;
	return false;
}

static bool input_parse(struct spec *spec, const char *value)
{
	spec->input = value;
	return *value != '\0';
}

static bool user_parse(struct spec *spec, const char *value)
{
	spec->user = value;
	return *value != '\0';
}

static bool mixer_parse(struct spec *spec, const char *value)
{
	spec->mixer = value;
	return *value != '\0';
}

static bool group_parse(struct spec *spec, const char *value)
{
	spec->borrows_group = strcasecmp(value, "borrow") == 0;
	return spec->borrows_group;
}

static bool idle_parse(struct spec *spec, const char *value)
{
	char *end;
	const double seconds = strtod(value, &end);

	spec->idle_ns = IDLE_NEVER;
	if (strcasecmp(value, "never") == 0)
		return true;
	if (end == value || *end || value[strspn(value, "0123456789.")] || seconds > IDLE_MAX_S)
		return false;
	/* A time of 0 would mean the default. */
	spec->idle_ns = MAX((int64_t)(seconds * NS_PER_S), 1);
	return true;
}

static const struct spec_option {
	const char *name;
	bool (*parse)(struct spec *spec, const char *value);
	const char *values;
	unsigned features; /* that a kind needs to take this option */
	enum field field;
} options[] = {
	{ "rate", rate_parse, "4000 to 192000, or follow", 0 },
	{ "channels", channels_parse, "1 to 16", 0 },
	{ "bits", bits_parse, "16, 24 or 32", 0 },
	{ "quality", quality_parse, "low, medium, high or best", 0 },
	{ "group", group_parse, "only borrow", SPEC_IS_CARD },
	{ "idle", idle_parse, "0 to 86400 seconds, or never", SPEC_IS_CARD },
	{ "input", input_parse, "the name of a sound file", SPEC_TAKES_INPUT, FIELD_INPUT_FILE },
	{ "user", user_parse, "the name of a user", SPEC_TAKES_USER },
	{ "mixer", mixer_parse, "the name of an ALSA mixer, such as default or hw:0",
	  SPEC_TAKES_MIXER },
};

/* The option that `text` begins with, in any letter case and with any blanks around it; or NULL. */
static const struct spec_option *option_find(const struct device_kind *kind, const char *text)
{
	text = text_skip_blanks(text);
	for (const struct spec_option *option = options; option < options + ARRAY_SIZE(options);
	     option++) {
		const size_t bytes = strlen(option->name);

		if (strncasecmp(text, option->name, bytes) == 0 &&
		    strchr("=,", *text_skip_blanks(text + bytes)) &&
		    !(option->features & ~kind->features))
			return option;
	}
	return NULL;
}

/* True if `text` begins with an option's name in lower case, without blanks. */
static bool option_is_exact(const struct device_kind *kind, const char *text)
{
	const struct spec_option *option = option_find(kind, text);

	return option && strcspn(text, "=,") == strlen(option->name) &&
	       strncmp(text, option->name, strlen(option->name)) == 0;
}

/* True if the kind and the names of all the options still to come are spelt exactly. */
static bool spec_is_exact(const struct parser *parser)
{
	const struct device_kind *kind = parser->spec->kind;

	for (const char *comma = parser->rest; (comma = strchr(comma, ',')); comma++)
		if (!option_is_exact(kind, comma + 1))
			return false;
	return strncmp(parser->text, kind->name, strlen(kind->name)) == 0;
}

static int quote_refuse(const struct parser *parser)
{
	return log_failure(EINVAL,
			   "bad device '%s': an opening quote is never closed; close it, or "
			   "remove it",
			   parser->text);
}

/* True if a file has exactly the name that runs up to the next comma. */
static bool file_exists_as_written(const char *field)
{
	const size_t bytes = strcspn(field, ",");
	char path[PATH_MAX];

	if (bytes >= sizeof(path))
		return false;
	*(char *)mempcpy(path, field, bytes) = '\0';
	return lstat(path, &(struct stat){ 0 }) == 0;
}

/* Cuts a target or an option's value off the rest, without its quotes and surrounding blanks. */
static int field_cut(struct parser *parser, enum field field, const char **value)
{
	char *open = text_skip_blanks(parser->rest), *close = quote_find_close(open, ","), *bare;

	if (field != FIELD_WORD && file_exists_as_written(parser->rest)) {
		*value = strsep(&parser->rest, ",");
		return 0;
	}
	if (close) {
		parser->rest = close;
		strsep(&parser->rest, ",");
		*close = '\0';
		*value = open + quote_bytes(open);
		return 0;
	}
	if (quote_is_unclosed(open)) {
		/* wav:'90s.wav is a valid SPEC for a file that is yet to be made. */
		if (field != FIELD_OUTPUT_FILE || !spec_is_exact(parser))
			return quote_refuse(parser);
		log_warning("%sdevice '%s': an opening quote is never closed, so it is part of the "
			    "file's name; if that is a slip, close it",
			    parser->where, parser->text);
	}
	bare = strsep(&parser->rest, ",");
	if (field != FIELD_OUTPUT_FILE)
		*value = text_trim(bare);
	else
		*value = parser->rest ? text_trim_end(bare) : bare;
	return 0;
}

static int option_parse(struct parser *parser)
{
	const struct device_kind *kind = parser->spec->kind;
	const struct spec_option *option = option_find(kind, parser->rest);
	const bool has_value = parser->rest[strcspn(parser->rest, "=,")] == '=';
	const char *name = text_trim(strsep(&parser->rest, "=,")), *value = "";
	int error;

	if (!option)
		return log_failure(EINVAL,
				   "bad device '%s': unknown option '%s'; "
				   "after a comma, %s takes rate=, channels=, bits=%s and quality=",
				   parser->text, name, kind->name,
				   kind->features & SPEC_TAKES_INPUT ? ", input="
				   : kind->features & SPEC_IS_CARD   ? ", group=, idle="
								     : "");
	if (parser->seen & 1U << (option - options))
		return log_failure(EINVAL, "bad device '%s': %s= is given twice; keep one",
				   parser->text, option->name);
	parser->seen |= 1U << (option - options);
	error = has_value && parser->rest ? field_cut(parser, option->field, &value) : 0;
	if (!error && !option->parse(parser->spec, value))
		return log_failure(EINVAL, "bad device '%s': %s= takes %s", parser->text,
				   option->name, option->values);
	return error;
}

/*
 * An ALSA PCM takes arguments after a colon, as in dmix:CARD=0,RATE=44100, and these look much like
 * options. This says which of them a PCM may have, and so which spellings cannot be options.
 */
enum pcm_arguments {
	ARGUMENTS_UNLIKE_OPTIONS,
	ARGUMENTS_IN_CAPITALS,
	ARGUMENTS_UNKNOWN, /* someone's own PCM, whose arguments may have any name */
};

static enum pcm_arguments pcm_classify(const char *pcm)
{
	static const char *const unlike_options[] = {
		"hw",         "plughw",     "default",    "sysdefault", "front",      "rear",
		"center_lfe", "side",       "surround21", "surround40", "surround41", "surround50",
		"surround51", "surround71", "hdmi",       "iec958",     "spdif",      "pulse",
	};
	static const char *const in_capitals[] = { "dmix", "dsnoop", "pipewire",
						   "plug", "file",   "tee" };
	const size_t bytes = strcspn(pcm, ":,");

	if (pcm[bytes] != ':')
		return ARGUMENTS_UNLIKE_OPTIONS;
	for (size_t i = 0; i < ARRAY_SIZE(unlike_options); i++)
		if (strlen(unlike_options[i]) == bytes &&
		    strncmp(pcm, unlike_options[i], bytes) == 0)
			return ARGUMENTS_UNLIKE_OPTIONS;
	for (size_t i = 0; i < ARRAY_SIZE(in_capitals); i++)
		if (strlen(in_capitals[i]) == bytes && strncmp(pcm, in_capitals[i], bytes) == 0)
			return ARGUMENTS_IN_CAPITALS;
	return ARGUMENTS_UNKNOWN;
}

/* True if `comma` stands within the quotes or braces of one of the PCM's arguments. */
static bool pcm_encloses(const char *pcm, const char *comma)
{
	char closer = '\0';

	for (const char *at = pcm + strcspn(pcm, ":"); at < comma; at++) {
		if (*at == closer)
			closer = '\0';
		else if (!closer && strchr("\"'{", *at))
			closer = (char)(*at == '{' ? '}' : *at);
	}
	return closer != '\0';
}

static bool pcm_comma_begins_option(const struct device_kind *kind, const char *pcm,
				    const char *comma)
{
	const struct spec_option *option = option_find(kind, comma + 1);
	const enum pcm_arguments arguments = pcm_classify(pcm);
	const char *name = text_skip_blanks(comma + 1);

	if (option_is_exact(kind, comma + 1))
		return true;
	if (!option || name[strcspn(name, "=,")] != '=' || pcm_encloses(pcm, comma))
		return false;
	return arguments == ARGUMENTS_UNLIKE_OPTIONS ||
	       (arguments == ARGUMENTS_IN_CAPITALS &&
		strspn(name, CAPITALS) < strlen(option->name));
}

/* A PCM's name may hold commas, so it runs up to the unbroken series of options at the end. */
static void pcm_cut(struct parser *parser)
{
	const struct device_kind *kind = parser->spec->kind;
	char *pcm = text_skip_blanks(parser->rest), *end = NULL;

	for (char *comma = pcm; (comma = strchr(comma, ',')); comma++) {
		if (!pcm_comma_begins_option(kind, pcm, comma))
			end = NULL;
		else if (!end)
			end = comma;
	}
	parser->spec->target = pcm;
	parser->rest = end ? end + 1 : NULL;
	if (!end)
		return;
	*end = '\0';
	/* The last argument may be a file's name that really ends with a blank. */
	if (pcm_classify(pcm) == ARGUMENTS_UNLIKE_OPTIONS || !option_is_exact(kind, end + 1))
		text_trim_end(pcm);
}

static int target_parse(struct parser *parser)
{
	struct spec *spec = parser->spec;

	if (spec->kind->features & SPEC_TARGET_HAS_COMMAS &&
	    !quote_bytes(text_skip_blanks(parser->rest))) {
		pcm_cut(parser);
		return 0;
	}
	return field_cut(parser, spec->kind == &wav_kind ? FIELD_OUTPUT_FILE : FIELD_WORD,
			 &spec->target);
}

/* Parses KIND[:TARGET]. */
static int head_parse(struct parser *parser)
{
	struct spec *spec = parser->spec;
	const bool has_colon = parser->rest[strcspn(parser->rest, ":,")] == ':';
	const char *name = text_trim(strsep(&parser->rest, ":,"));
	int error;

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (strcasecmp(name, kinds[i]->name) == 0)
			spec->kind = kinds[i];
	if (!spec->kind)
		return log_failure(
			EINVAL,
			"bad device '%s': unknown kind '%s'; "
			"use desktop, pci:ADDRESS, alsa:NAME, alsa-cards, wav:FILE, loop or null",
			parser->text, name);
	if (!spec->kind->target_example && has_colon)
		return log_failure(EINVAL,
				   "bad device '%s': %s takes no colon; put options after commas",
				   parser->text, name);
	error = has_colon && parser->rest ? target_parse(parser) : 0;
	if (!error && spec->kind->target_example && (!spec->target || !*spec->target))
		return log_failure(EINVAL,
				   "bad device '%s': the part after the colon is missing; "
				   "write it like %s:%s",
				   parser->text, name, spec->kind->target_example);
	return error;
}

int spec_parse(const char *text, const char *where, struct spec *spec)
{
	struct parser parser = { text, where, spec };
	int error;

	*spec = (struct spec){
		.rate_hz = 48000, .channels = 2, .bits = 16, .quality = QUALITY_HIGH
	};
	spec->storage = strdup(text);
	if (!spec->storage)
		return log_out_of_memory();
	parser.rest = text_skip_blanks(spec->storage);
	if (quote_is_unclosed(parser.rest))
		return quote_refuse(&parser);
	if (quote_bytes(parser.rest) && !quote_find_close(parser.rest, ""))
		return log_failure(EINVAL,
				   "bad device '%s': text follows the closing quote; put quotes "
				   "around the whole SPEC, or around only its file's name",
				   text);
	parser.rest = text_unquote(parser.rest);
	error = head_parse(&parser);
	while (!error && parser.rest)
		error = option_parse(&parser);
	return error;
}
