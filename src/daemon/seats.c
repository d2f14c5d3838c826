/*
 * Applies the configuration's user_device lines, each of which gives a user a default device. They
 * are parsed here, once the devices exist, because only their names tell a # in a name from a
 * comment. Event thread, at start-up.
 */
#include "seats.h"

#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "personality/session/default.h"
#include "state/device_name.h"
#include "util/log.h"
#include "util/syntax.h"

static bool uid_find(const char *name, uid_t *uid)
{
	const struct passwd *entry = getpwnam(name);
	char *end;
	const unsigned long number = strtoul(name, &end, 10);

	*uid = entry ? entry->pw_uid : (uid_t)number;
	return entry || (!*end && *name != '-' && *uid == number);
}

/* The user is the first word, or what stands in quotes. Returns where the user ends. */
static const char *user_find_end(const char *text)
{
	const char *close = quote_find_close(text, " ");

	if (close)
		return close + quote_bytes(close);
	while (*text && blank_bytes(text) == 0)
		text++;
	return text;
}

static int seat_find_device(const struct device_names *devices, const char *text)
{
	return device_name_find(devices, text_skip_blanks(user_find_end(text)),
				DEVICE_NAME_OR_NUMBER | DEVICE_NAME_WITH_COMMENT);
}

static int device_refuse(const char *text)
{
	const char *name = text_skip_blanks(user_find_end(text));

	if (quote_is_unclosed(text) || device_name_has_unclosed_quote(name))
		return log_failure(
			EINVAL, "an opening quote in `%s` is never closed; close it, or remove it",
			text);
	return log_failure(ENODEV,
			   "there is no device '%s'; write its number, counting the devices from 0",
			   name);
}

static bool config_has_cards(const struct config *config)
{
	for (unsigned i = 0; i < config->spec_count; i++)
		if (config->specs[i].kind == &alsa_cards_kind)
			return true;
	return false;
}

/* `text` is a copy of the line's value, which this cuts up. */
static int seat_assign(const struct config *config, const struct core *core, char *text,
		       unsigned line_number)
{
	struct device_names devices = { 0 };
	char *close = quote_find_close(text, COMMENT_MARKS);
	const struct device *device;
	int number;
	uid_t uid;

	for (; (device = core_device(core, (unsigned)devices.count)); devices.count++) {
		devices.names[devices.count] = device_facts(device).name;
		devices.former_names[devices.count] = device_facts(device).former_name;
	}
	number = seat_find_device(&devices, text);
	/* The quotes may be around the user and the device together. */
	if (number == NO_DEVICE && close) {
		*close = '\0';
		text = text_trim(text + quote_bytes(text));
		number = seat_find_device(&devices, text);
	}
	/* A card that is unplugged must not stop everyone's sound. */
	if (number == NO_DEVICE && config_has_cards(config)) {
		log_warning(
			"%s:%u: `%s` names no device that is here now, so the line does nothing; "
			"plug the card in, and restart boomerd",
			config->path, line_number, text);
		return 0;
	}
	if (number == NO_DEVICE)
		return device_refuse(text);
	text[user_find_end(text) - text] = '\0';
	text = text_unquote(text);
	if (*text && uid_find(text, &uid))
		return default_set_for_user(core_device(core, (unsigned)number), uid) < 0
			       ? log_out_of_memory()
			       : 0;
	/* A deleted account, or a directory server that is down, must not stop everyone's sound. */
	log_warning("%s:%u: there is no user '%s', so the line does nothing; write a login name or "
		    "a user id",
		    config->path, line_number, text);
	return 0;
}

int seats_assign(const struct config *config, const struct core *core)
{
	int error = 0;

	for (size_t i = 0; !error && i < config->user_device_count; i++) {
		const struct given line = config->user_devices[i];
		char *text = strdup(line.text);

		log_locate(config->path, line.line_number);
		error = text ? seat_assign(config, core, text, line.line_number)
			     : log_out_of_memory();
		free(text);
	}
	log_locate(NULL, 0);
	return error;
}
