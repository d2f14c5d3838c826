/* Reads the configuration whole before anything is started. Nothing is guessed or passed over. */
#include "config.h"

#include <strings.h>
#include <unistd.h>

#include "boomer/log.h"
#include "boomer/textfile.h"

int config_read(struct config *config, const char *path)
{
	struct settings_reader reader = { path ? path : BOOMER_CONFIG_PATH };
	int error;

	if (!path && access(reader.path, F_OK) < 0)
		return 0;
	error = textfile_read(reader.path, &config->text);
	reader.rest = config->text;
	while (!error && settings_next(&reader)) {
		if (strcasecmp(reader.key, "sun_mixer_apps") != 0)
			error = log_failure(
				EINVAL, "%sunknown setting '%s'; the only one is sun_mixer_apps",
				reader.where, reader.key);
		else if (!reader.value || config->sun_mixer_apps)
			error = log_failure(
				EINVAL, "%s%s; write it once, as sun_mixer_apps = NAME, NAME",
				reader.where,
				reader.value ? "it is given twice" : "there is no value");
		config->sun_mixer_apps = reader.value;
	}
	return error;
}
