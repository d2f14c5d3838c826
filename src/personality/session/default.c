/* Keeps the choices of default device. default.h has the contract. */
#include "default.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "access.h"

struct choice {
	LIST_ENTRY(choice) link;
	uid_t uid;
	unsigned device_number;
};

static LIST_HEAD(, choice) choices = LIST_HEAD_INITIALIZER(choices);
static unsigned system_device_number;

static struct choice *choice_find(uid_t uid)
{
	struct choice *choice;

	LIST_FOREACH(choice, &choices, link)
		if (choice->uid == uid)
			break;
	return choice;
}

struct device *default_device(const struct device *any, uid_t uid)
{
	const struct choice *choice = choice_find(uid);

	return access_device(
		device_sibling(any, choice ? choice->device_number : system_device_number), uid);
}

void default_set_for_all(struct device *device, uid_t caller)
{
	struct choice *choice = choice_find(caller);

	if (choice)
		LIST_REMOVE(choice, link);
	free(choice);
	system_device_number = device_facts(device).number;
}

int default_set_for_user(struct device *device, uid_t uid)
{
	struct choice *choice = choice_find(uid);

	if (!choice) {
		choice = calloc(1, sizeof(*choice));
		if (!choice)
			return -ENOMEM;
		choice->uid = uid;
		LIST_INSERT_HEAD(&choices, choice, link);
	}
	choice->device_number = device_facts(device).number;
	return 0;
}

void defaults_clear(void)
{
	for (struct choice *next = LIST_FIRST(&choices), *choice; (choice = next);) {
		next = LIST_NEXT(choice, link);
		free(choice);
	}
	LIST_INIT(&choices);
	system_device_number = 0;
}
