/*
 * One cycle of PipeWire's graph, for one stream: moves a quantum between the stream and its link,
 * and tells the link the time and the delay. PipeWire's real-time thread; it never waits.
 */
#ifndef HW_SERVER_DESKTOP_HELPER_PIPEWIRE_CYCLE_H
#define HW_SERVER_DESKTOP_HELPER_PIPEWIRE_CYCLE_H

#include <pipewire/pipewire.h>

#include "hw/server/link_end.h"

/* Without an open end it plays silence, or drops what is recorded. Returns the graph's rate. */
unsigned cycle_run(struct pw_stream *stream, enum direction direction, size_t frame_bytes,
		   struct link_end *end);

#endif
