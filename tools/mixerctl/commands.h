/* The commands. Each gets an open mixer and its own arguments, which end with NULL. */
#ifndef MIXERCTL_COMMANDS_H
#define MIXERCTL_COMMANDS_H

#include "mixer.h"

typedef int command_fn(struct mixer *mixer, char **arguments);

/* list.c */
command_fn overview_show, devices_show, controls_show, streams_show;

/* change.c */
command_fn controls_get, controls_set, cards_suspend, cards_resume;
/* programs.c */
command_fn program_set, program_move, default_access;
/* saved.c */
command_fn controls_save, controls_restore;
/* doctor/doctor.c. It alone gets a mixer that is not open yet. */
command_fn doctor_run;
/* meters.c */
command_fn meters_show;
/* speakers.c */
command_fn speakers_test;

#endif
