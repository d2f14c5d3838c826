/* Sun's audio nodes. docs/sun.md says what each call does. */
#ifndef PERSONALITY_SUN_SUN_H
#define PERSONALITY_SUN_SUN_H

#include "boomer/request.h"

extern const struct node_ops sun_audio_ops, sun_control_ops;

/* The programs that are panels without saying so, between commas or spaces. The text is kept. */
void sun_set_mixer_apps(const char *names);

#endif
