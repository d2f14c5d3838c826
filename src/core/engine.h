/* An engine's life, and the ticks that feed or empty it. */
#ifndef CORE_ENGINE_H
#define CORE_ENGINE_H

#include "graph.h"

/* On the event thread. Attaching opens and starts the engine if it is idle. */
int engine_attach(struct engine *engine, struct stream *stream);
void engine_detach(struct engine *engine, struct stream *stream);
/* Without streams it runs for `least_ns`. The card must be up. */
int engine_start(struct engine *engine, unsigned first_rate_hz, int64_t least_ns);
void engine_stop(struct engine *engine);
/* Logs the engine's trouble, and stops it if it has no more to do. */
void engine_service(struct engine *engine);

/* On the audio thread. Returns the time until the next tick, and may set `*needs_service`. */
int64_t engine_tick(struct engine *engine, int64_t now_ns, bool *needs_service);

/*
 * On the audio thread, in sum.c. A tick begins with a survey, which lets streams begin, and returns
 * the frames that can be summed before one runs dry in the middle of a sound. The first frame
 * summed will sound at engine frame `heard_at`.
 */
size_t bus_survey(struct bus *bus, int64_t now_ns);
void bus_sum(struct bus *bus, struct block *out, size_t frames, double heard_at);
/* For a stream that is alone. It is cheapest, and keeps all 32 bits where a float would keep 24. */
void stream_copy_out(struct stream *stream, void *out, size_t frames);

/* On the audio thread, in play.c and record.c. `count_frames` is the driver's new count. */
void play_tick(struct engine *engine, uint64_t count_frames);
void record_tick(struct engine *engine, uint64_t count_frames);
/* Hands a block to the engine's recording streams. `raw` is the same as it came, or NULL. */
void record_fan_out(struct engine *engine, const struct block *in, const void *raw, size_t frames);

#endif
