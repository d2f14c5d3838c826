/* The Open Sound System's nodes. docs/oss.md says what each call does. */
#ifndef PERSONALITY_OSS_H
#define PERSONALITY_OSS_H

#include "boomer/request.h"

extern const struct node_ops oss_dsp_ops, oss_audio_ops, oss_mixer_ops;

#endif
