/*
 * Parses boomerd's settings. One table describes each setting, both as a flag and as a key of the
 * configuration file. Whatever is not understood is an error, and is never skipped. Main thread, at
 * start-up.
 */
#include "config.h"

#include <assert.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config_strip.h"
#include "order_parse.h"
#include "spec_parse.h"
#include "util/log.h"
#include "util/settings.h"
#include "util/syntax.h"
#include "util/textfile.h"
#include "util/util.h"

#define LATENCY_DEFAULT_MS 16
#define LATENCY_MIN_MS     1
#define LATENCY_MAX_MS     500

enum setting_trait {
	SETTING_IS_FLAG = 1 << 0,
	SETTING_REPEATS = 1 << 1,
	SETTING_LAST_FLAG_WINS = 1 << 2,
	SETTING_IS_SWITCH = 1 << 3, /* its flag takes no value, and means `on` */
};

struct setting {
	const char *key;
	const char *form; /* how to write the value, for error messages */
	/* Removes the comment and quotes of a value from the file, or logs why not and is NULL. */
	char *(*strip)(char *value);
	/* Stores the value. If it fails without logging a cause, the user is shown the form. */
	bool (*take)(struct config *config, const struct setting *setting, struct given value);
	unsigned traits;
	unsigned offset; /* of the struct given that text_take() fills */
	enum override_kind kind;
};

int config_add_device(struct config *config, const char *text, unsigned line_number)
{
	char where[PATH_MAX + 16] = "";

	if (line_number > 0)
		snprintf(where, sizeof(where), "%s:%u: ", config->path, line_number);
	if (config->spec_count == CORE_DEVICES_MAX)
		return log_failure(E2BIG, "too many devices; name at most %u", CORE_DEVICES_MAX);
	config->spec_line_numbers[config->spec_count] = line_number;
	return spec_parse(text, where, &config->specs[config->spec_count++]);
}

static bool device_take(struct config *config, const struct setting *setting, struct given value)
{
	return config_add_device(config, value.text, value.line_number) == 0;
}

static bool text_take(struct config *config, const struct setting *setting, struct given value)
{
	memcpy((char *)config + setting->offset, &value, sizeof(value));
	return true;
}

static bool name_take(struct config *config, const struct setting *setting, struct given value)
{
	return *value.text != '\0' && text_take(config, setting, value);
}

/* A dash is refused, because textfile_read() would take it for standard input. */
static bool state_take(struct config *config, const struct setting *setting, struct given value)
{
	return strcmp(value.text, "-") != 0 && name_take(config, setting, value);
}

static bool latency_take(struct config *config, const struct setting *setting, struct given value)
{
	char *end;
	const double ms = strtod(value.text, &end);

	/* Written so that NaN fails too. */
	if (*end || !(ms >= LATENCY_MIN_MS && ms <= LATENCY_MAX_MS))
		return false;
	config->lead_ns = (int64_t)(ms * NS_PER_MS);
	config->has_latency = true;
	return true;
}

static bool debug_take(struct config *config, const struct setting *setting, struct given value)
{
	config->debug = strcasecmp(value.text, "on") == 0;
	return config->debug || strcasecmp(value.text, "off") == 0;
}

static bool text_has_blank(const char *text)
{
	while (*text && blank_bytes(text) == 0)
		text++;
	return *text != '\0';
}

static bool user_device_take(struct config *config, const struct setting *setting,
			     struct given value)
{
	if (config->user_device_count == USER_DEVICES_MAX || !text_has_blank(value.text))
		return false;
	config->user_devices[config->user_device_count++] = value;
	return true;
}

static bool order_take(struct config *config, const struct setting *setting, struct given value)
{
	return config->order_count < ORDERS_MAX &&
	       order_parse(value.text, &config->orders[config->order_count++]);
}

static bool override_take(struct config *config, const struct setting *setting, struct given value)
{
	return config->override_count < OVERRIDES_MAX &&
	       override_parse(setting->kind, value.text,
			      &config->overrides[config->override_count++]);
}

/* The flags come first. A setting without `strip` gets its value as it is written. */
static const struct setting settings[] = {
	{ "device", "SPEC, such as alsa:default", config_strip_spec, device_take,
	  SETTING_IS_FLAG | SETTING_REPEATS },
	{ "mount", "DIR", config_strip_name, name_take, SETTING_IS_FLAG,
	  offsetof(struct config, mount) },
	{ "latency", "MS, in milliseconds from 1 to 500", config_strip_plain, latency_take,
	  SETTING_IS_FLAG | SETTING_LAST_FLAG_WINS },
	{ "state", "FILE", config_strip_name, state_take, SETTING_IS_FLAG,
	  offsetof(struct config, state) },
	{ "user", "NAME", config_strip_name, name_take, SETTING_IS_FLAG,
	  offsetof(struct config, user) },
	{ "debug", "on or off", config_strip_plain, debug_take,
	  SETTING_IS_FLAG | SETTING_LAST_FLAG_WINS | SETTING_IS_SWITCH },
	{ "user_device", "USER DEVICE, such as alice 1; at most 256 in all", NULL, user_device_take,
	  SETTING_REPEATS },
	{ "sun_mixer_apps", "NAME, NAME", config_strip_programs, text_take, 0,
	  offsetof(struct config, sun_mixer_apps) },
	{ "channel_order",
	  "PROGRAM ORDER, such as mplayer alsa, or game L C R LS RS LFE; at most 64 in all",
	  config_strip_program_line, order_take, SETTING_REPEATS },
	{ "hda_pin",
	  "ADDRESS CODEC NID CONFIG, such as 0000:00:1b.0 0 0x14 0x90170110; at most 128 in all",
	  config_strip_plain, override_take, SETTING_REPEATS, 0, OVERRIDE_HDA_PIN },
	{ "hda_gpio",
	  "ADDRESS CODEC MASK LEVELS, such as 0000:00:1b.0 0 0x03 0x01; at most 128 in all",
	  config_strip_plain, override_take, SETTING_REPEATS, 0, OVERRIDE_HDA_GPIO },
	{ "hda_vref",
	  "ADDRESS CODEC NID off|ground|50|80|100, such as 0000:00:1b.0 0 0x15 80; at most 128 in all",
	  config_strip_plain, override_take, SETTING_REPEATS, 0, OVERRIDE_HDA_VREF },
	{ "hda_eapd",
	  "ADDRESS CODEC NID high|low, such as 0000:00:1b.0 0 0x1b low; at most 128 in all",
	  config_strip_plain, override_take, SETTING_REPEATS, 0, OVERRIDE_HDA_EAPD },
};

static_assert(ARRAY_SIZE(settings) <= SETTINGS_MAX, "struct config has a bit for every setting");

void config_init(struct config *config)
{
	*config = (struct config){ .lead_ns = LATENCY_DEFAULT_MS * NS_PER_MS };
}

void config_fini(struct config *config)
{
	free(config->text);
	while (config->spec_count > 0)
		free(config->specs[--config->spec_count].storage);
}

const char *config_flag_name(unsigned index)
{
	return index < ARRAY_SIZE(settings) && settings[index].traits & SETTING_IS_FLAG
		       ? settings[index].key
		       : NULL;
}

bool config_flag_takes_value(unsigned index)
{
	return !(settings[index].traits & SETTING_IS_SWITCH);
}

/* Returns true if the value is stored. If not, `hold` has the logged cause, or is empty. */
static bool setting_take(struct config *config, const struct setting *setting, struct given value,
			 struct log_hold *hold)
{
	bool is_taken;

	log_hold(hold);
	is_taken = value.text && setting->take(config, setting, value);
	log_release();
	return is_taken;
}

int config_take_flag(struct config *config, unsigned index, const char *value)
{
	const struct setting *setting = &settings[index];
	struct log_hold hold;

	if (config->flagged & 1U << index &&
	    !(setting->traits & (SETTING_REPEATS | SETTING_LAST_FLAG_WINS)))
		return log_failure(EINVAL, "--%s is given twice; keep one", setting->key);
	config->flagged |= 1U << index;
	if (setting->traits & SETTING_IS_SWITCH)
		value = "on";
	if (setting_take(config, setting, (struct given){ value }, &hold))
		return 0;
	if (*hold.message)
		return log_failure(EINVAL, "%s", hold.message);
	return log_failure(EINVAL, "bad --%s '%s'; write --%s %s", setting->key, value,
			   setting->key, setting->form);
}

static int key_refuse(const struct settings_reader *reader)
{
	char keys[SETTINGS_MAX * 32], *end = keys;

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		end = stpcpy(stpcpy(end, i > 0 ? ", " : ""), settings[i].key);
	return log_failure(EINVAL, "%sunknown setting '%s'; write KEY = VALUE, with one of %s",
			   reader->where, reader->key, keys);
}

/* A line that a flag overrides is still checked, and is stored in `overridden`. */
static int line_take(struct config *config, struct config *overridden,
		     const struct settings_reader *reader)
{
	struct given value = { reader->value, reader->line_number };
	const struct setting *setting = settings;
	struct log_hold hold;
	uint32_t bit;

	while (strcasecmp(reader->key, setting->key) != 0)
		if (++setting == settings + ARRAY_SIZE(settings))
			return key_refuse(reader);
	bit = 1U << (setting - settings);
	if (config->filed & bit && !(setting->traits & SETTING_REPEATS))
		return log_failure(EINVAL, "%sbad %s; write it once only", reader->where,
				   setting->key);
	config->filed |= bit;
	if (reader->value && setting->strip) {
		log_hold(&hold);
		value.text = setting->strip(reader->value);
		log_release();
		if (!value.text)
			return log_failure(EINVAL, "%sbad %s: %s", reader->where, setting->key,
					   hold.message);
	}
	if (setting_take(config->flagged & bit ? overridden : config, setting, value, &hold))
		return 0;
	if (*hold.message)
		return log_failure(EINVAL, "%s%s", reader->where, hold.message);
	return log_failure(EINVAL, "%sbad %s; write %s = %s", reader->where, setting->key,
			   setting->key, setting->form);
}

int config_read(struct config *config)
{
	struct settings_reader reader = { config->path ? config->path : BOOMER_CONFIG_PATH };
	struct config overridden;
	int error;

	if (!config->path && access(reader.path, F_OK) < 0)
		return 0;
	config->path = reader.path;
	config_init(&overridden);
	overridden.path = reader.path;
	error = textfile_read(reader.path, &config->text);
	reader.rest = config->text;
	while (!error && settings_next(&reader))
		error = line_take(config, &overridden, &reader);
	config_fini(&overridden);
	return error;
}
