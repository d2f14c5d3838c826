/* Turns each user_device line into a user's id and a device. */
#include "seats.h"

#include <limits.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "boomer/log.h"
#include "personality/default.h"

#define BLANKS " \t"

/* By its number, or by its name as boomer-mixerctl shows it. */
static struct device *device_find(const struct core *core, const char *text)
{
	struct device *device;

	for (unsigned i = 0; (device = core_device(core, i)); i++) {
		char number[16];

		snprintf(number, sizeof(number), "%u", i);
		if (strcmp(text, number) == 0 || strcmp(text, device_facts(device).name) == 0)
			break;
	}
	return device;
}

static bool uid_find(const char *name, uid_t *uid)
{
	const struct passwd *entry = getpwnam(name);
	char *end;
	const unsigned long number = strtoul(name, &end, 10);

	*uid = entry ? entry->pw_uid : (uid_t)number;
	return entry || (!*end && *name != '-' && *uid == number);
}

/* An account that was deleted, or whose directory is down, must not silence everyone else. */
static int seat_assign(const struct config *config, const struct core *core, struct given line)
{
	const size_t user_bytes = strcspn(line.text, BLANKS);
	const char *device_text = line.text + user_bytes + strspn(line.text + user_bytes, BLANKS);
	struct device *device = device_find(core, device_text);
	char user[LOGIN_NAME_MAX];
	uid_t uid;

	snprintf(user, sizeof(user), "%.*s", (int)user_bytes, line.text);
	if (!device)
		return log_failure(
			ENODEV,
			"there is no device '%s'; write its number, counting the devices "
			"from 0",
			device_text);
	if (uid_find(user, &uid))
		return default_set_for_user(device, uid) < 0 ? log_out_of_memory() : 0;
	log_warning("%s:%u: there is no user '%s', so the line does nothing; write a login name or "
		    "a user id",
		    config->path, line.line_number, user);
	return 0;
}

int seats_assign(const struct config *config, const struct core *core)
{
	int error = 0;

	for (size_t i = 0; !error && i < config->user_device_count; i++) {
		log_locate(config->path, config->user_devices[i].line_number);
		error = seat_assign(config, core, config->user_devices[i]);
	}
	log_locate(NULL, 0);
	return error;
}
