/*
 * A program's stream in PipeWire. Each has a connection of its own, since panels name a stream
 * after its client. These calls are for the worker's main thread.
 */
#ifndef HW_SERVER_DESKTOP_HELPER_PIPEWIRE_STREAM_H
#define HW_SERVER_DESKTOP_HELPER_PIPEWIRE_STREAM_H

#include <pipewire/pipewire.h>

#include "../worker.h"

void pipewire_streams_init(struct pw_context *worker_context);

/* These are operations of struct server_ops. */
int pipewire_stream_create(struct worker_stream *stream);
void pipewire_stream_destroy(struct worker_stream *stream);
void pipewire_stream_link(struct worker_stream *stream, struct link_end end);
void pipewire_stream_rename(struct worker_stream *stream);
void pipewire_stream_set_level(struct worker_stream *stream, const struct server_level *level,
			       unsigned parts);

#endif
