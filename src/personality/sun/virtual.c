/* Files, the virtual devices that they share, and which processes are panels. */
#include <errno.h>
#include <stdlib.h>

#include "boomer/core.h"
#include "personality/default.h"
#include "state.h"
#include "sun.h"

struct sun_file_list sun_files = LIST_HEAD_INITIALIZER(sun_files);
static LIST_HEAD(, virtual_device) virtuals = LIST_HEAD_INITIALIZER(virtuals);
static const char *mixer_apps;

struct hub *hub_of(const struct device *device)
{
	static struct hub hubs[CORE_DEVICES_MAX];

	return &hubs[device_facts(device).number];
}

static struct device *virtual_follow_default(struct virtual_device *virtual)
{
	if (virtual->follows_default && virtual->numbered_count == 0)
		virtual->device = default_device(virtual->device, virtual->uid);
	return virtual->device;
}

static struct virtual_device *virtual_get(struct device *device, pid_t thread_id)
{
	struct program *program = program_hold(thread_id);
	struct virtual_device *virtual;

	LIST_FOREACH(virtual, &virtuals, link)
		if (virtual->program == program && virtual_follow_default(virtual) == device)
			break;
	if (!virtual && program && (virtual = calloc(1, sizeof(*virtual)))) {
		virtual->device = device;
		virtual->program = program;
		memcpy(virtual->volumes, program->volumes, sizeof(virtual->volumes));
		LIST_INSERT_HEAD(&virtuals, virtual, link);
	} else {
		program_release(program);
	}
	return virtual;
}

int sun_file_create(struct device *device, const struct request *request, struct sun_file **created)
{
	struct sun_file *file = calloc(1, sizeof(*file));

	if (file)
		file->virtual = virtual_get(device, request->thread_id);
	if (!file || !file->virtual) {
		free(file);
		return -ENOMEM;
	}
	if (request->is_on_default_node) {
		file->virtual->follows_default = true;
		file->virtual->uid = request->uid;
	}
	file->is_numbered = !request->is_on_default_node;
	file->virtual->numbered_count += file->is_numbered;
	file->virtual->file_count++;
	file->uid = request->uid;
	LIST_INSERT_HEAD(&sun_files, file, link);
	*created = file;
	return 0;
}

void sun_file_destroy(struct sun_file *file)
{
	struct virtual_device *virtual = file->virtual;

	slot_release(&file->slot);
	listeners_clear(file);
	virtual->numbered_count -= file->is_numbered;
	LIST_REMOVE(file, link);
	free(file);
	if (--virtual->file_count > 0)
		return;
	LIST_REMOVE(virtual, link);
	program_release(virtual->program);
	free(virtual);
}

bool sun_file_settle(void *state)
{
	struct sun_file *file = state;

	virtual_follow_default(file->virtual);
	return signals_settle(file);
}

/* The list has the newest file first. */
struct sun_file *virtual_find_file(const struct virtual_device *virtual, enum direction direction,
				   const struct sun_file *but)
{
	struct sun_file *file, *oldest = NULL;

	LIST_FOREACH(file, &sun_files, link)
		if (file->virtual == virtual && file->tracks[direction] && file != but)
			oldest = file;
	return oldest;
}

bool virtual_has_track(const struct virtual_device *virtual, const struct track *track)
{
	return track_is_owned_by(track, virtual->program) &&
	       (track->node_device == virtual->device ||
		(track->is_on_default_node && virtual->follows_default));
}

void sun_set_mixer_apps(const char *names)
{
	mixer_apps = names;
}

/* The kernel keeps only the start of a long name. */
static bool program_is_listed(struct program *program)
{
	static const char separators[] = ", \t\";";
	const char *name = mixer_apps ? program_name(program) : "";

	for (const char *next = mixer_apps; *name && *(next += strspn(next, separators));) {
		const size_t length = strcspn(next, separators);

		if (MIN(length, sizeof(program->name) - 1) == strlen(name) &&
		    strncmp(next, name, strlen(name)) == 0)
			return true;
		next += length;
	}
	return false;
}

bool virtual_is_panel(const struct virtual_device *virtual)
{
	for (const struct track *track = track_next(NULL); track; track = track_next(track))
		if (track_is_owned_by(track, virtual->program))
			return false;
	return virtual->has_acted_as_panel || program_is_listed(virtual->program);
}

void virtual_note_event(struct virtual_device *virtual)
{
	virtual->events++;
	hub_of(virtual->device)->events++;
}

void event_note(const struct track *track)
{
	struct virtual_device *virtual;

	hub_of(track->device)->events++;
	LIST_FOREACH(virtual, &virtuals, link)
		if (virtual_has_track(virtual, track))
			virtual->events++;
}
