/*
 * Parses and prints levels, switches and choices. Numbers are read without the locale, so a file
 * means the same everywhere. Any thread but the audio thread.
 */
#include "value.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/log.h"
#include "util/suggest.h"
#include "util/syntax.h"

static const struct {
	const char *word;
	enum muting muting;
} words[] = {
	{ "mute", MUTING_ON },
	{ "unmute", MUTING_OFF },
	{ "toggle", MUTING_TOGGLE },
	/* From here on they are for switches only. */
	{ "on", MUTING_ON },
	{ "off", MUTING_OFF },
	{ "1", MUTING_ON },
	{ "0", MUTING_OFF },
	{ "yes", MUTING_ON },
	{ "no", MUTING_OFF },
	{ "true", MUTING_ON },
	{ "false", MUTING_OFF },
};
#define MUTING_WORDS 3

/* The software mixer's scale, on which LEVEL_MAX is 0 dB. */
#define LEVELS_PER_DB 2
#define MINUS_SIGN    "\u2212"

/* One side of a level as it was typed. */
struct typed_level {
	int sign; /* 1 or -1 for a step, and 0 for an absolute level */
	unsigned levels;
};

static enum muting word_find(const char *text, size_t word_count)
{
	for (size_t i = 0; i < word_count; i++)
		if (strcasecmp(text, words[i].word) == 0)
			return words[i].muting;
	return MUTING_NONE;
}

enum muting muting_parse(const char *text)
{
	return word_find(text, MUTING_WORDS);
}

bool muting_apply(enum muting muting, bool was_muted)
{
	return muting == MUTING_TOGGLE ? !was_muted : muting == MUTING_ON;
}

/* Returns 1 or -1 and moves past the sign, or returns 0 if there is none. */
static int sign_take(const char **text)
{
	if (strncmp(*text, MINUS_SIGN, strlen(MINUS_SIGN)) == 0) {
		*text += strlen(MINUS_SIGN);
		return -1;
	}
	if (**text != '+' && **text != '-')
		return 0;
	return *(*text)++ == '+' ? 1 : -1;
}

/* Reads digits with an optional fraction. Returns false if there is no digit. */
static bool number_take(const char **text, double *number, bool *has_fraction)
{
	const char *start = *text;
	double weight = 1;

	for (*number = 0; isdigit((unsigned char)**text); ++*text)
		*number = *number * 10 + (**text - '0');
	*has_fraction = **text == '.' && isdigit((unsigned char)(*text)[1]);
	for (*text += *has_fraction; isdigit((unsigned char)**text); ++*text) {
		weight /= 10;
		*number += (**text - '0') * weight;
	}
	return *text > start;
}

/* Rounds to the nearest level, but not down to none, since a step must always move. */
static unsigned db_to_levels(double db)
{
	return db > 0 ? (unsigned)CLAMP(db * LEVELS_PER_DB + 0.5, 1, LEVEL_MAX) : 0;
}

/* Reads [SIGN] NUMBER [% | dB] [SIGN], with one sign at most. Returns what follows, or NULL. */
static const char *level_scan(const char *text, struct typed_level *level)
{
	bool has_fraction, is_db;
	double number;

	text = text_skip_blanks(text);
	level->sign = sign_take(&text);
	if (!number_take(&text, &number, &has_fraction))
		return NULL;
	text = text_skip_blanks(text);
	is_db = strncasecmp(text, "dB", strlen("dB")) == 0;
	text = text_skip_blanks(text + (is_db ? strlen("dB") : *text == '%'));
	if (level->sign == 0)
		level->sign = sign_take(&text);

	/* Without a sign, decibels are absolute, and nothing is louder than 0 dB. */
	if (is_db ? level->sign == 0 && number > 0 : has_fraction || number > LEVEL_MAX)
		return NULL;
	if (is_db)
		level->levels = level->sign ? db_to_levels(number) : LEVEL_MAX;
	else
		level->levels = (unsigned)number;
	return text_skip_blanks(text);
}

bool value_is_step(const char *text)
{
	struct typed_level level;

	return level_scan(text, &level) && level.sign != 0;
}

/* Returns what follows the level, or NULL. A step stops at either end of the scale. */
static const char *level_parse(const char *text, unsigned *level)
{
	struct typed_level typed;
	const char *rest = level_scan(text, &typed);

	if (rest && typed.sign == 0)
		*level = typed.levels;
	else if (rest)
		*level = (unsigned)CLAMP((int)*level + typed.sign * (int)typed.levels, 0,
					 (int)LEVEL_MAX);
	return rest;
}

/* A single level is read twice, once for each side, since a step moves each from where it is. */
static bool pair_parse(const char *text, bool is_stereo, unsigned *pair)
{
	unsigned left = LEVEL_LEFT(*pair), right = LEVEL_RIGHT(*pair);
	const char *rest = level_parse(text, &left);

	if (rest)
		rest = level_parse(is_stereo && (*rest == ':' || *rest == ',') ? rest + 1 : text,
				   &right);
	*pair = LEVEL_PAIR(left, right);
	return rest && *rest == '\0';
}

static int choice_parse(const struct control_desc *desc, const char *text, const char *where,
			unsigned *value)
{
	struct suggestion suggestion = { text };
	char choices[CHOICES_TEXT_BYTES];

	for (unsigned i = 0; i < desc->choice_count; i++) {
		if (strcasecmp(text, desc->choices[i]) == 0) {
			*value = i;
			return 0;
		}
		suggestion_offer(&suggestion, desc->choices[i]);
	}
	choices_print(desc, choices);
	return log_failure(ENOENT, "%s%s cannot be '%s', only %s; %s", where, desc->name, text,
			   choices, suggestion_text(&suggestion, "name one of those"));
}

int value_parse(const struct control_desc *desc, const char *text, const char *where,
		unsigned *value)
{
	const enum muting word = word_find(text, ARRAY_SIZE(words));

	if (desc->type == CONTROL_CHOICE)
		return choice_parse(desc, text, where, value);
	if (desc->type == CONTROL_SWITCH) {
		if (word == MUTING_NONE)
			return log_failure(EINVAL, "%s%s cannot be '%s'; give on, off or toggle",
					   where, desc->name, text);
		*value = muting_apply(word, *value);
	} else if (!pair_parse(text, desc->type == CONTROL_STEREO, value)) {
		return log_failure(
			EINVAL,
			"%s%s cannot be '%s'; give 0 to 100, 0dB for the loudest, %sor a step such as +5, 5%%- or -6dB",
			where, desc->name, text,
			desc->type == CONTROL_STEREO ? "LEFT:RIGHT, " : "");
	}
	return 0;
}

void value_print(const struct control_desc *desc, unsigned value, char text[VALUE_TEXT_BYTES])
{
	if (desc->type == CONTROL_CHOICE)
		memcpy(text, desc->choices[value], VALUE_TEXT_BYTES);
	else if (desc->type == CONTROL_SWITCH)
		snprintf(text, VALUE_TEXT_BYTES, "%s", value ? "on" : "off");
	else if (LEVEL_LEFT(value) == LEVEL_RIGHT(value))
		snprintf(text, VALUE_TEXT_BYTES, "%u", LEVEL_LEFT(value));
	else
		snprintf(text, VALUE_TEXT_BYTES, "%u:%u", LEVEL_LEFT(value), LEVEL_RIGHT(value));
}

void choices_print(const struct control_desc *desc, char text[CHOICES_TEXT_BYTES])
{
	*text = '\0';
	for (unsigned i = 0; i < desc->choice_count; i++)
		text = stpcpy(stpcpy(text, i > 0 ? ", " : ""), desc->choices[i]);
}
