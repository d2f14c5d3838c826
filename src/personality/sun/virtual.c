/* Each process's virtual devices, and which processes are panels. */
#include <assert.h>
#include <stdlib.h>

#include "personality/session/default.h"
#include "state.h"
#include "sun.h"

static LIST_HEAD(, virtual_device) virtuals = LIST_HEAD_INITIALIZER(virtuals);
static const char *mixer_apps;

struct device *virtual_real_device(const struct virtual_device *virtual)
{
	return virtual->follows_default && virtual->numbered_count == 0
		       ? default_device(virtual->numbered_device, virtual->uid)
		       : virtual->numbered_device;
}

static struct virtual_device *virtual_find(const struct session *session,
					   const struct device *device)
{
	struct virtual_device *virtual;

	LIST_FOREACH(virtual, &virtuals, link)
		if (virtual->session == session && virtual_real_device(virtual) == device)
			break;
	return virtual;
}

struct virtual_device *virtual_hold(struct device *device, const struct request *request)
{
	struct session *session = session_hold(request->thread_id);
	struct virtual_device *virtual = virtual_find(session, device);

	if (!virtual && session && (virtual = calloc(1, sizeof(*virtual)))) {
		virtual->session = session;
		session_add_override(session, &virtual->level);
		LIST_INSERT_HEAD(&virtuals, virtual, link);
	} else {
		session_release(session);
	}
	if (!virtual)
		return NULL;
	virtual->numbered_device = device;
	virtual->numbered_count += !request->is_on_default_node;
	virtual->file_count++;
	if (request->is_on_default_node) {
		virtual->follows_default = true;
		virtual->uid = request->uid;
	}
	return virtual;
}

void virtual_release(struct virtual_device *virtual, bool is_numbered)
{
	assert(virtual->file_count > 0 && virtual->numbered_count >= is_numbered);
	virtual->numbered_count -= is_numbered;
	if (--virtual->file_count > 0)
		return;
	LIST_REMOVE(virtual, link);
	level_override_remove(&virtual->level);
	session_release(virtual->session);
	free(virtual);
}

bool virtual_has_track(const struct virtual_device *virtual, const struct track *track)
{
	return track_is_owned_by(track, virtual->session) &&
	       (track_node_device(track) == virtual_real_device(virtual) ||
		(!track->node_device && virtual->follows_default));
}

void sun_set_mixer_apps(const char *names)
{
	mixer_apps = names;
}

/* The kernel keeps only the start of a long name. */
static bool session_is_listed(struct session *session)
{
	static const char separators[] = ", \t\";";
	const char *name = mixer_apps ? session_name(session) : "";

	for (const char *next = mixer_apps; *name && *(next += strspn(next, separators));) {
		const size_t length = strcspn(next, separators);

		if (MIN(length, sizeof(session->name) - 1) == strlen(name) &&
		    strncmp(next, name, strlen(name)) == 0)
			return true;
		next += length;
	}
	return false;
}

bool virtual_is_panel(const struct virtual_device *virtual)
{
	for (const struct track *track = track_next(NULL); track; track = track_next(track))
		if (track_is_owned_by(track, virtual->session))
			return false;
	return virtual->has_acted_as_panel || session_is_listed(virtual->session);
}

void virtual_note_event(struct virtual_device *virtual)
{
	virtual->events++;
	sun_device_of(virtual_real_device(virtual))->events++;
}

void event_note(const struct track *track)
{
	struct virtual_device *virtual;

	sun_device_of(track_device(track))->events++;
	LIST_FOREACH(virtual, &virtuals, link)
		if (virtual_has_track(virtual, track))
			virtual->events++;
}
