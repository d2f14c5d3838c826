/* Writes a codec's controls by name, as the core does, without a core. */
#ifndef TESTS_CODEC_PANEL_H
#define TESTS_CODEC_PANEL_H

#include "boomer/control.h"
#include "unit.h"

#define PANEL_CONTROLS_MAX 16

struct panel {
	struct control_desc controls[PANEL_CONTROLS_MAX];
	unsigned count;
};

static inline const struct control_desc *panel_find(const struct panel *panel, const char *name)
{
	for (unsigned i = 0; i < panel->count; i++)
		if (strcmp(panel->controls[i].name, name) == 0)
			return &panel->controls[i];
	return NULL;
}

/* A level is in the control's own steps. */
static inline int panel_try(const struct panel *panel, const char *name, unsigned value)
{
	const struct control_desc *control = panel_find(panel, name);

	return control ? control->write(control, value) : 1;
}

#define panel_set(panel, name, value) assert_int_equal(panel_try(panel, name, value), 0)

static inline void panel_choose(const struct panel *panel, const char *name, const char *choice)
{
	const struct control_desc *control = panel_find(panel, name);

	for (unsigned i = 0; control && i < control->choice_count; i++) {
		if (strcmp(control->choices[i], choice) == 0) {
			panel_set(panel, name, i);
			return;
		}
	}
	fail_msg("%s has no choice %s", name, choice);
}

static inline void panel_write_initial(const struct panel *panel)
{
	for (unsigned i = 0; i < panel->count; i++) {
		const struct control_desc *control = &panel->controls[i];
		const unsigned step = LEVEL_LEFT(control->initial) * control->top_step / LEVEL_MAX;

		panel_set(panel, control->name,
			  control->top_step ? LEVEL_PAIR(step, step) : control->initial);
	}
}

#endif
