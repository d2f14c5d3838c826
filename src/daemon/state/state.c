/*
 * Decides when the state file is written. The event thread copies the controls' values, and a
 * thread of its own saves that snapshot, so that a slow disk holds up no client. While a save runs,
 * only its thread touches the snapshot.
 */
#include "state.h"

#include <event2/event.h>
#include <pthread.h>
#include <stdlib.h>

#include "boomer/core.h"
#include "boomer/panel.h"
#include "statefile.h"
#include "util/log.h"
#include "util/util.h"

/* Counted from the first change, so that a control that keeps changing is still saved. */
static const struct timeval save_delay = { .tv_usec = 500000 };

struct state {
	struct event *timer;
	pthread_t saver;
	bool is_saving;
	struct statefile file;
};

static bool kept_is_stale(const struct kept_control *kept)
{
	return kept->changes != kept->control->changes;
}

static void snapshot_take(struct statefile *file)
{
	FOR_EACH_KEPT(kept, file) {
		kept->is_changed |= kept_is_stale(kept);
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
		snapshot_take(&state->file);
		state->is_saving =
			pthread_create(&state->saver, NULL, saver_run, &state->file) == 0;
		if (state->is_saving)
			return;
	}
	evtimer_add(state->timer, &save_delay);
}

static size_t controls_list(const struct core *core, struct kept_control *list)
{
	const struct control *control;
	struct device *device;
	size_t count = 0;

	for (unsigned number = 0; (device = core_device(core, number)); number++)
		for (unsigned i = 0; (control = control_at(device, i)); i++, count++)
			if (list)
				list[count] = (struct kept_control){
					.device = device,
					.device_name = device_facts(device).name,
					.control = control,
					.value = control->value,
				};
	return count;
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

int state_open(const char *path, struct core *core, struct event_base *events,
	       struct state **opened)
{
	const size_t count = controls_list(core, NULL);
	struct kept_control *controls = calloc(MAX(count, 1), sizeof(*controls));
	struct state *state = controls ? malloc(sizeof(*state)) : NULL;
	struct event *timer = state ? evtimer_new(events, save_is_due, state) : NULL;

	if (!timer) {
		free(state);
		free(controls);
		return log_out_of_memory();
	}
	*state = (struct state){ .timer = timer, .file = { path, controls, count } };
	controls_list(core, controls);
	controls_restore(&state->file);
	/* Save at once, so that a file that cannot be written is reported at start-up. */
	statefile_save(&state->file);
	*opened = state;
	return 0;
}

void state_settle(struct state *state)
{
	for (size_t i = 0; state && i < state->file.count; i++) {
		if (!kept_is_stale(&state->file.controls[i]))
			continue;
		if (!evtimer_pending(state->timer, NULL))
			evtimer_add(state->timer, &save_delay);
		return;
	}
}

void state_close(struct state *state)
{
	if (!state)
		return;
	if (state->is_saving)
		pthread_join(state->saver, NULL);
	snapshot_take(&state->file);
	statefile_save(&state->file);
	event_free(state->timer);
	free(state->file.controls);
	free(state);
}
