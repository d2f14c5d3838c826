/* Reads the configuration whole before anything is started. Nothing is guessed or passed over. */
#include "config.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "boomer/log.h"
#include "boomer/textfile.h"

#define BLANKS " \t"

struct setting {
	const char *key;
	const char *form;
	bool (*take)(struct config *config, const struct setting *setting, const char *value);
	enum override_kind kind;
	uint32_t target_max, value_max;
};

static bool mixer_apps_take(struct config *config, const struct setting *setting, const char *value)
{
	if (config->sun_mixer_apps)
		return false;
	config->sun_mixer_apps = value;
	return true;
}

/* Decimal, or hexadecimal after 0x. */
static bool number_take(const char **text, uint32_t max, uint32_t *number)
{
	const char *start = *text + strspn(*text, BLANKS);
	char *end;
	const unsigned long long value =
		strtoull(start, &end, strncasecmp(start, "0x", 2) == 0 ? 16 : 10);

	*text = end;
	*number = (uint32_t)value;
	return isdigit((unsigned char)*start) && value <= max;
}

static bool override_take(struct config *config, const struct setting *setting, const char *value)
{
	struct override *override = &config->overrides[config->override_count];
	const size_t address_bytes = strcspn(value, BLANKS);
	char address[PCI_ADDRESS_BYTES];

	if (config->override_count == OVERRIDES_MAX)
		return false;
	snprintf(address, sizeof(address), "%.*s", (int)address_bytes, value);
	value += address_bytes;
	override->kind = setting->kind;
	config->override_count++;
	return pci_address_parse(address, override->address) &&
	       number_take(&value, 14, &override->codec) &&
	       number_take(&value, setting->target_max, &override->target) &&
	       number_take(&value, setting->value_max, &override->value) && *value == '\0';
}

static const struct setting settings[] = {
	{ "sun_mixer_apps", "NAME, NAME; once only", mixer_apps_take },
	{ "hda_pin",
	  "ADDRESS CODEC NID CONFIG, such as 0000:00:1b.0 0 0x14 0x90170110; at most 128 in all",
	  override_take, OVERRIDE_HDA_PIN, 0x7f, UINT32_MAX },
	{ "hda_gpio",
	  "ADDRESS CODEC MASK LEVELS, such as 0000:00:1b.0 0 0x03 0x01; at most 128 in all",
	  override_take, OVERRIDE_HDA_GPIO, 0xff, 0xff },
};

static int setting_take(struct config *config, const struct settings_reader *reader)
{
	for (const struct setting *setting = settings; setting < settings + ARRAY_SIZE(settings);
	     setting++) {
		if (strcasecmp(reader->key, setting->key) != 0)
			continue;
		if (reader->value && setting->take(config, setting, reader->value))
			return 0;
		return log_failure(EINVAL, "%sbad %s; write %s = %s", reader->where, setting->key,
				   setting->key, setting->form);
	}
	return log_failure(EINVAL,
			   "%sunknown setting '%s'; use sun_mixer_apps, hda_pin or hda_gpio",
			   reader->where, reader->key);
}

int config_read(struct config *config, const char *path)
{
	struct settings_reader reader = { path ? path : BOOMER_CONFIG_PATH };
	int error;

	if (!path && access(reader.path, F_OK) < 0)
		return 0;
	error = textfile_read(reader.path, &config->text);
	reader.rest = config->text;
	while (!error && settings_next(&reader))
		error = setting_take(config, &reader);
	return error;
}
