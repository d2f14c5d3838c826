/*
 * Decides when the state file is written. The event thread copies the controls' values, and a
 * thread of its own saves that snapshot, so that a slow disk holds up no client. While a save runs,
 * only its thread touches the snapshot.
 *
 * A user's instance of a device has a section of its own, from the first time that the user changes
 * one of its controls. A card that comes later gets its values from the file as it was at the
 * start, once it has a driver and so knows which controls are its own.
 */
#include "state.h"

#include <assert.h>
#include <event2/event.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "boomer/core.h"
#include "boomer/driver.h"
#include "boomer/panel.h"
#include "device_name.h"
#include "statefile.h"
#include "util/log.h"
#include "util/util.h"

/* Counted from the first change, so that a control that keeps changing is still saved. */
static const struct timeval save_delay = { .tv_usec = 500000 };

#define INSTANCE_MARK ",uid="

static_assert(CORE_DEVICES_MAX + CORE_INSTANCES_MAX <= NAMED_DEVICES_MAX, "each has a section");

/* What is known of each device and instance, in the core's order. */
struct kept_device {
	char *section; /* its name; NULL until its controls are kept */
	bool is_seen;
	unsigned first_changes; /* of its controls, when it was first seen */
};

struct state {
	struct core *core;
	struct kept_device devices[NAMED_DEVICES_MAX];
	struct event *timer;
	pthread_t saver;
	bool is_saving;
	struct statefile file;
	char *first_text; /* of the file, or NULL */
};

static bool kept_is_stale(const struct kept_control *kept)
{
	return kept->changes != kept->control->changes;
}

static unsigned controls_changes(const struct device *device)
{
	const struct control *control;
	unsigned changes = 0;

	for (unsigned i = 0; (control = control_at(device, i)); i++)
		changes += control->desc.is_foreign ? 0 : control->changes;
	return changes;
}

/* Appends the controls that are saved, under that name. */
static int controls_list(struct statefile *file, struct device *device, const char *section)
{
	const struct device_facts facts = device_facts(device);
	struct kept_control *controls;
	const struct control *control;
	unsigned count = 0;

	while (control_at(device, count))
		count++;
	controls = reallocarray(file->controls, file->count + count + 1, sizeof(*controls));
	if (!controls)
		return log_out_of_memory();
	file->controls = controls;
	for (unsigned i = 0; (control = control_at(device, i)); i++)
		if (!control->desc.is_foreign)
			controls[file->count++] = (struct kept_control){
				device,
				section,
				control,
				control->value,
				control->changes,
				.former_name = facts.server ? NULL : facts.former_name
			};
	return 0;
}

/* Adds the device's controls to the snapshot. No save may be running. */
static int device_keep(struct state *state, unsigned index)
{
	struct device *device = core_device_or_instance(state->core, index);
	const struct device_facts facts = device_facts(device);
	char *section;

	if ((facts.server ? asprintf(&section, "%s" INSTANCE_MARK "%u", facts.name, facts.uid)
			  : asprintf(&section, "%s", facts.name)) < 0)
		return log_out_of_memory();
	state->devices[index].section = section;
	return controls_list(&state->file, device, section);
}

/* Twins take their sections in turn, so the devices that are kept already take part. */
static void card_restore(const struct state *state, struct device *card)
{
	struct statefile file = { state->file.path };
	struct device *device;
	int error = 0;

	for (unsigned i = 0; !error && (device = core_device(state->core, i)); i++)
		if (!device_is_vacant(device))
			error = controls_list(&file, device, device_facts(device).name);
	if (!error && state->first_text && statefile_recall(&file, state->first_text))
		FOR_EACH_KEPT(kept, &file)
			if (kept->device == card && kept->value != kept->control->value)
				control_write(card, kept->control, kept->value);
	free(file.controls);
}

/*
 * True for a device that is not kept yet, and should be: an instance that its user has changed, or
 * a card that has come. The first look at such a card restores its controls.
 */
static bool device_is_due(struct state *state, unsigned index)
{
	struct device *device = core_device_or_instance(state->core, index);
	struct kept_device *kept = &state->devices[index];
	unsigned changes;

	if (kept->section || device_is_vacant(device))
		return false;
	if (!device_describe(device)->server) {
		if (!kept->is_seen)
			card_restore(state, device);
		kept->is_seen = true;
		return true;
	}
	changes = controls_changes(device);
	if (!kept->is_seen)
		*kept = (struct kept_device){ .is_seen = true, .first_changes = changes };
	return changes != kept->first_changes;
}

static void snapshot_take(struct state *state)
{
	const size_t old_count = state->file.count;

	for (unsigned i = 0; core_device_or_instance(state->core, i); i++)
		if (device_is_due(state, i))
			device_keep(state, i);
	FOR_EACH_KEPT(kept, &state->file) {
		/* A device that is kept only now may have been changed since it came. */
		kept->is_changed |= kept_is_stale(kept) || kept >= state->file.controls + old_count;
		kept->changes = kept->control->changes;
		kept->value = kept->control->value;
	}
}

static void *saver_run(void *file)
{
	statefile_save(file);
	return NULL;
}

static void save_is_due(evutil_socket_t fd, short events, void *argument)
{
	struct state *state = argument;

	if (!state->is_saving || pthread_tryjoin_np(state->saver, NULL) == 0) {
		snapshot_take(state);
		state->is_saving =
			pthread_create(&state->saver, NULL, saver_run, &state->file) == 0;
		if (state->is_saving)
			return;
	}
	evtimer_add(state->timer, &save_delay);
}

/* The event thread may not read the disk later, so the file's instances are made at the start. */
static void instance_revive(void *core, const char *section)
{
	const char *mark = strstr(section, INSTANCE_MARK);
	struct device *device, *instance;
	char *end;
	uid_t uid;

	if (!mark)
		return;
	uid = (uid_t)strtoul(mark + strlen(INSTANCE_MARK), &end, 10);
	for (unsigned i = 0; end > mark + strlen(INSTANCE_MARK) && (device = core_device(core, i));
	     i++) {
		const struct device_facts facts = device_facts(device);

		if (facts.has_instances && strlen(facts.name) == (size_t)(mark - section) &&
		    strncasecmp(facts.name, section, strlen(facts.name)) == 0)
			instance_get(device, uid, &instance);
	}
}

/*
 * Restoring a control does not count as changing it. So its line in the file stays as it is, even
 * if the hardware rounded or refused the value.
 */
static void controls_restore(struct statefile *file)
{
	const bool is_loaded = statefile_load(file);

	FOR_EACH_KEPT(kept, file) {
		if (is_loaded && kept->value != kept->control->value)
			control_write(kept->device, kept->control, kept->value);
		kept->changes = kept->control->changes;
		kept->value = kept->control->value;
	}
}

static void state_free(struct state *state)
{
	if (state->timer)
		event_free(state->timer);
	for (size_t i = 0; i < ARRAY_SIZE(state->devices); i++)
		free(state->devices[i].section);
	free(state->file.controls);
	free(state->first_text);
	free(state);
}

int state_open(const char *path, struct core *core, struct event_base *events,
	       struct state **opened)
{
	struct state *state = calloc(1, sizeof(*state));
	int error;

	if (!state)
		return log_out_of_memory();
	state->core = core;
	state->file.path = path;
	state->timer = evtimer_new(events, save_is_due, state);
	error = state->timer ? 0 : log_out_of_memory();
	state->first_text = statefile_read(path);
	if (state->first_text)
		statefile_list_sections(state->first_text, instance_revive, core);
	for (unsigned i = 0; !error && core_device_or_instance(core, i); i++)
		if (!device_is_vacant(core_device_or_instance(core, i)))
			error = device_keep(state, i);
	if (error) {
		state_free(state);
		return error;
	}
	controls_restore(&state->file);
	/* Save at once, so that a file that cannot be written is reported at start-up. */
	statefile_save(&state->file);
	*opened = state;
	return 0;
}

void state_settle(struct state *state)
{
	bool is_stale = false;

	if (!state)
		return;
	for (unsigned i = 0; core_device_or_instance(state->core, i); i++)
		is_stale |= device_is_due(state, i);
	FOR_EACH_KEPT(kept, &state->file)
		is_stale |= kept_is_stale(kept);
	if (is_stale && !evtimer_pending(state->timer, NULL))
		evtimer_add(state->timer, &save_delay);
}

void state_close(struct state *state)
{
	if (!state)
		return;
	if (state->is_saving)
		pthread_join(state->saver, NULL);
	snapshot_take(state);
	statefile_save(&state->file);
	state_free(state);
}
