/* The Open Sound System's nodes. docs/oss.md says what each call does. */
#ifndef PERSONALITY_OSS_OSS_H
#define PERSONALITY_OSS_OSS_H

#include "personality/session/track.h"

extern const struct node_ops oss_dsp_ops, oss_mixer_ops;

/*
 * For a node of another API that takes OSS's calls as well: a file for oss_dsp_ops, on tracks that
 * stay their owner's. A view that takes over gives unused streams OSS's buffers. The owner closes
 * it when it configures a stream itself, since OSS's settings then no longer apply.
 */
int oss_view_open(struct track *const tracks[DIRECTION_COUNT], bool takes_over, void **view);
void oss_view_close(void *view);

#endif
