/*
 * The tick: what the audio thread does each time that it wakes. For each mixer it reads the
 * engine's count, judges it, and then mixes or captures up to it. Nothing here can fail, allocate
 * or wait.
 */
#ifndef CORE_RT_TICK_H
#define CORE_RT_TICK_H

#include "mixer.h"

/* Returns the time until the next tick, or CORE_TICK_NEVER. */
int64_t tick_run(struct rt *rt);
/* Returns true if there is news for the event thread: an xrun, a verdict, or an engine's status. */
bool tick_mixer(struct mixer *mixer);

#endif
