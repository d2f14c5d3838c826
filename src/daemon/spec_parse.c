/* Takes a SPEC apart. Whatever is not understood is refused, and nothing is guessed. */
#include "spec_parse.h"

#include <stdlib.h>
#include <string.h>

#include "boomer/log.h"
#include "boomer/util.h"

static const struct device_kind *const kinds[] = { &pci_kind, &alsa_kind, &wav_kind, &loop_kind,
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
	spec->follows_rate = strcmp(value, "follow") == 0;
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
		if (strcmp(value, names[spec->quality]) == 0)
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

static const struct spec_option {
	const char *name;
	bool (*parse)(struct spec *spec, const char *value);
	const char *values;
	unsigned features;
} options[] = {
	{ "rate", rate_parse, "4000 to 192000, or follow", 0 },
	{ "channels", channels_parse, "1 to 16", 0 },
	{ "bits", bits_parse, "16, 24 or 32", 0 },
	{ "quality", quality_parse, "low, medium, high or best", 0 },
	{ "input", input_parse, "the name of a sound file", SPEC_TAKES_INPUT },
	{ "user", user_parse, "the name of a user", SPEC_TAKES_USER },
};

/* The option that `text` begins with, or NULL. */
static const struct spec_option *option_find(const struct device_kind *kind, const char *text)
{
	const size_t length = strcspn(text, "=,");

	for (const struct spec_option *option = options; option < options + ARRAY_SIZE(options);
	     option++)
		if (strlen(option->name) == length && strncmp(text, option->name, length) == 0 &&
		    !(option->features & ~kind->features))
			return option;
	return NULL;
}

static int option_parse(const char *text, struct spec *spec, char *value, unsigned *seen)
{
	const struct spec_option *option = option_find(spec->kind, value);
	const char *name = strsep(&value, "=");

	if (!option)
		return log_failure(EINVAL,
				   "bad device '%s': unknown option '%s'; "
				   "after a comma, %s takes rate=, channels=, bits=%s and quality=",
				   text, name, spec->kind->name,
				   spec->kind->features & SPEC_TAKES_INPUT ? ", input=" : "");
	if (*seen & 1U << (option - options))
		return log_failure(EINVAL, "bad device '%s': %s= is given twice; keep one", text,
				   name);
	*seen |= 1U << (option - options);
	if (!value || !option->parse(spec, value))
		return log_failure(EINVAL, "bad device '%s': %s= takes %s", text, name,
				   option->values);
	return 0;
}

/* Gives the target back all before the known options at the end. Returns those, or NULL. */
static char *target_extend(const struct device_kind *kind, char *rest)
{
	char *first_option = NULL;

	rest[-1] = ',';
	for (char *comma = rest - 1; comma; comma = strchr(comma + 1, ',')) {
		if (!option_find(kind, comma + 1))
			first_option = NULL;
		else if (!first_option)
			first_option = comma + 1;
	}
	if (first_option)
		first_option[-1] = '\0';
	return first_option;
}

static int head_parse(const char *text, struct spec *spec, char *target)
{
	const char *name = strsep(&target, ":");

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (strcmp(name, kinds[i]->name) == 0)
			spec->kind = kinds[i];
	if (!spec->kind)
		return log_failure(EINVAL,
				   "bad device '%s': unknown kind '%s'; "
				   "use pci:ADDRESS, alsa:NAME, wav:FILE, loop or null",
				   text, name);
	if (spec->kind->target_example && (!target || !*target))
		return log_failure(EINVAL,
				   "bad device '%s': the part after the colon is missing; "
				   "write it like %s:%s",
				   text, name, spec->kind->target_example);
	if (!spec->kind->target_example && target)
		return log_failure(EINVAL,
				   "bad device '%s': %s takes no colon; put options after commas",
				   text, name);
	spec->target = target;
	return 0;
}

int spec_parse(const char *text, struct spec *spec)
{
	unsigned seen = 0;
	char *rest;
	int error;

	*spec = (struct spec){
		.rate_hz = 48000, .channels = 2, .bits = 16, .quality = QUALITY_HIGH
	};
	rest = spec->storage = strdup(text);
	if (!rest)
		return log_out_of_memory();
	error = head_parse(text, spec, strsep(&rest, ","));
	if (!error && rest && spec->kind->features & SPEC_TARGET_HAS_COMMAS)
		rest = target_extend(spec->kind, rest);
	while (!error && rest)
		error = option_parse(text, spec, strsep(&rest, ","), &seen);
	return error;
}
