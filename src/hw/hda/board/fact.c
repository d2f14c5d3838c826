/* Parses and spells facts about a board. fact.h has the rules. */
#include "fact.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "hw/hda/codec.h"

#define BLANKS " \t"

/* The first word for a value is the one that is written. The others are Linux's, or likely ones. */
struct word {
	const char *text;
	uint32_t value;
};

static const struct word vref_words[] = {
	{ "off", VREF_OFF },
	{ "hiz", VREF_OFF },
	{ "ground", VREF_GROUND },
	{ "grd", VREF_GROUND },
	{ "50", VREF_50 },
	{ "50%", VREF_50 },
	{ "80", VREF_80 },
	{ "80%", VREF_80 },
	{ "100", VREF_100 },
	{ "100%", VREF_100 },
	{ NULL },
};

static const struct word eapd_words[] = {
	{ "high", false }, { "normal", false }, { "low", true }, { "inverted", true }, { NULL },
};

bool number_take(const char **text, uint32_t max, uint32_t *number)
{
	const char *start = *text + strspn(*text, BLANKS);
	char *end;
	const unsigned long long value =
		strtoull(start, &end, strncasecmp(start, "0x", 2) == 0 ? 16 : 10);

	*text = end;
	*number = (uint32_t)value;
	return isdigit((unsigned char)*start) && value <= max;
}

static bool word_parse(const struct word *word, const char *text, uint32_t *value)
{
	const size_t blanks = strspn(text, BLANKS);

	while (word->text && strcasecmp(word->text, text + blanks) != 0)
		word++;
	*value = word->value;
	return blanks > 0 && word->text;
}

static const char *word_spell(const struct word *word, uint32_t value)
{
	while (word->text && word->value != value)
		word++;
	return word->text;
}

const char *vref_word(enum vref vref)
{
	return word_spell(vref_words, vref);
}

const char *eapd_word(bool is_inverted)
{
	return word_spell(eapd_words, is_inverted);
}

bool fact_parse(enum override_kind kind, const char *text, uint32_t *target, uint32_t *value)
{
	const bool is_gpio = kind == OVERRIDE_HDA_GPIO;

	if (!number_take(&text, is_gpio ? GPIO_LINES : NID_COUNT - 1, target))
		return false;
	if (kind == OVERRIDE_HDA_VREF)
		return word_parse(vref_words, text, value);
	if (kind == OVERRIDE_HDA_EAPD)
		return word_parse(eapd_words, text, value);
	return number_take(&text, is_gpio ? GPIO_LINES : UINT32_MAX, value) && *text == '\0';
}

const char *override_key(enum override_kind kind)
{
	static const char *const keys[OVERRIDE_KIND_COUNT] = {
		[OVERRIDE_HDA_PIN] = "hda_pin",
		[OVERRIDE_HDA_GPIO] = "hda_gpio",
		[OVERRIDE_HDA_VREF] = "hda_vref",
		[OVERRIDE_HDA_EAPD] = "hda_eapd",
	};

	return keys[kind];
}

bool override_parse(enum override_kind kind, const char *text, struct override *override)
{
	const size_t address_bytes = strcspn(text, BLANKS);
	char address[PCI_ADDRESS_BYTES];

	snprintf(address, sizeof(address), "%.*s", (int)address_bytes, text);
	text += address_bytes;
	*override = (struct override){ kind };
	return pci_address_parse(address, override->address) &&
	       number_take(&text, CODEC_ADDRESS_MAX, &override->codec) &&
	       fact_parse(kind, text, &override->target, &override->value);
}
