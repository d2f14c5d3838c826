/* Keeps a record of each user who has a node open. access.h has the rules. */
#include "access.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "util/log.h"

struct user {
	LIST_ENTRY(user) link;
	uid_t uid;
	unsigned holds;
	bool is_trusted;
};

static LIST_HEAD(, user) users = LIST_HEAD_INITIALIZER(users);

static struct user *user_find(uid_t uid)
{
	struct user *user;

	LIST_FOREACH(user, &users, link)
		if (user->uid == uid)
			break;
	return user;
}

static int instances_make(const struct device *any, uid_t uid)
{
	const struct device *device;
	struct device *instance;
	int error = 0;

	for (unsigned i = 0; !error && (device = device_sibling(any, i)); i++)
		if (device_facts(device).has_instances)
			error = instance_get(device, uid, &instance);
	return error;
}

static void instances_each(const struct device *any, uid_t uid,
			   void (*act)(struct device *instance))
{
	const struct device *device;
	struct device *instance;

	for (unsigned i = 0; (device = device_sibling(any, i)); i++)
		if ((instance = instance_find(device, uid)))
			act(instance);
}

int access_hold(const struct device *any, uid_t uid, bool is_trusted)
{
	struct user *user = user_find(uid);
	const int error = instances_make(any, uid);

	if (error)
		return error;
	if (!user) {
		user = calloc(1, sizeof(*user));
		if (!user)
			return -ENOMEM;
		user->uid = uid;
		LIST_INSERT_HEAD(&users, user, link);
	}
	user->holds++;
	user->is_trusted = is_trusted;
	instances_each(any, uid, instance_hold);
	return 0;
}

void access_release(const struct device *any, uid_t uid)
{
	struct user *user = user_find(uid);

	assert(user && user->holds > 0);
	instances_each(any, uid, instance_release);
	if (--user->holds > 0)
		return;
	LIST_REMOVE(user, link);
	free(user);
}

bool access_is_pending(const struct device *any, uid_t uid)
{
	const struct device *device, *instance;

	for (unsigned i = 0; (device = device_sibling(any, i)); i++)
		if ((instance = instance_find(device, uid)) &&
		    device_facts(instance).server->is_sought)
			return true;
	return false;
}

bool access_is_confined(uid_t uid)
{
	const struct user *user = user_find(uid);

	return user ? !user->is_trusted : uid != 0;
}

/* A user whose server restarts while programs play stays with those programs. */
struct device *access_device(const struct device *device, uid_t uid)
{
	struct device *base, *instance;
	struct device_facts facts;

	if (!device)
		return NULL;
	base = device_sibling(device, device_facts(device).number);
	instance = instance_find(base, uid);
	if (!instance)
		return base;
	facts = device_facts(instance);
	return facts.server->state != SERVER_ABSENT || facts.has_streams ||
			       access_is_confined(uid) || device_facts(base).has_only_instances
		       ? instance
		       : base;
}
