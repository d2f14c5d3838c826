/*
 * A device's table of controls, which owns their values. Every device has the same basic controls:
 * where its driver lacks one, the table adds it, and a fader does the work. Event thread.
 *
 * Hardware may be slow, so a value reaches it later. The event thread stages what has changed, the
 * driver thread sends that, and meanwhile the values may change again.
 */
#ifndef CORE_CONTROL_H
#define CORE_CONTROL_H

#include "boomer/panel.h"
#include "rt/mixer.h"

struct control_entry {
	struct control control;
	unsigned steps; /* the value as the driver takes it */
	bool is_unsent;
	/* The driver thread's, from controls_stage() until its job is done. */
	bool is_staged;
	unsigned staged_steps;
};

struct controls {
	struct control_entry *entries;
	unsigned count;
	bool has_unsent;
};

/* Takes the driver's controls, adds those that it lacks, and gives each its initial value. */
int controls_init(struct controls *controls, const struct device_desc *desc);
void controls_fini(struct controls *controls);

const struct control *controls_find(const struct controls *controls, const char *name);
/* Rounds the value to what the hardware can take. Fails with -EINVAL for a choice that is none. */
int controls_store(struct controls *controls, const struct control *control, unsigned value);

/* Stages what is unsent; or all, for a driver that has just come up and so knows none of them. */
void controls_stage(struct controls *controls, bool is_all);
/* On the driver thread. Sending returns the first error. Fetching reads what it can. */
int controls_send(struct controls *controls);
void controls_fetch(struct controls *controls);
/* Takes over what was fetched, unless a newer value is unsent. Returns true if any has changed. */
bool controls_take_fetched(struct controls *controls);

/*
 * For the new driver of a card that is back. Any thread may ask whether its controls are the same.
 */
bool controls_match(const struct controls *controls, const struct device_desc *desc);
/*
 * The driver is sent the values that the table has. Only a control that becomes foreign takes the
 * driver's value instead, and its description, which must be static. One that this driver lacks is
 * left to software.
 */
void controls_rebind(struct controls *controls, const struct device_desc *desc);

/* What is left for software to do about the levels and mutes. */
struct fader_gains controls_fader_gains(const struct controls *controls);
/* True while the hardware passes an input through to its output. */
bool controls_pass_input(const struct controls *controls);
/* True if a stream with that source records the mix now. */
bool controls_choose_mix(const struct controls *controls, enum source source);

#endif
