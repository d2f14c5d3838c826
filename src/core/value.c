/* Parses and prints levels, switches and choices. */
#include "boomer/value.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "boomer/log.h"
#include "boomer/suggest.h"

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
#define BLANKS       " \t"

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

bool value_is_step(const char *text)
{
	return *text == '+' || *text == '-';
}

/* Returns what follows the level, or NULL. A step stops at either end of the scale. */
static const char *level_parse(const char *text, unsigned *level)
{
	const bool is_step = value_is_step(text += strspn(text, BLANKS));
	char *end;
	const long number = strtol(text, &end, 10);

	if (!isdigit((unsigned char)text[is_step]) || number < -(long)LEVEL_MAX ||
	    number > LEVEL_MAX)
		return NULL;
	*level = (unsigned)CLAMP(number + (is_step ? *level : 0), 0, (long)LEVEL_MAX);
	end += *end == '%';
	return end + strspn(end, BLANKS);
}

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
			EINVAL, "%s%s cannot be '%s'; give 0 to 100, %sor a step such as +5", where,
			desc->name, text, desc->type == CONTROL_STEREO ? "LEFT:RIGHT, " : "");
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
