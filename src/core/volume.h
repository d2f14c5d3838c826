/*
 * Decides who applies a stream's volume, which is done exactly once: by a sound server for a stream
 * that it shows as a program, and by the mixer for any other. It also silences a confined user's
 * stream wherever that would reach another user. Event thread.
 */
#ifndef CORE_VOLUME_H
#define CORE_VOLUME_H

#include "stream.h"

/* After the stream has come to another engine, and before it is attached there. */
void volume_apply(struct stream *stream);
/* Tells clients of the volumes that were changed in the device's sound server. */
void volumes_fetch(struct device *device);

#endif
