/*
 * A program's stream in PulseAudio. Each has a connection of its own, since panels name a stream
 * after its client. The worker's one thread.
 */
#ifndef HW_SERVER_DESKTOP_HELPER_PULSE_STREAM_H
#define HW_SERVER_DESKTOP_HELPER_PULSE_STREAM_H

#include <pulse/pulseaudio.h>

#include "../worker.h"

void pulse_streams_init(pa_mainloop_api *api);
/* Has the stream that the event is about, if it is ours, ask the server for its state. */
void pulse_streams_note_change(enum direction direction, uint32_t index);

/* These are operations of struct server_ops. */
int pulse_stream_create(struct worker_stream *stream);
void pulse_stream_destroy(struct worker_stream *stream);
void pulse_stream_link(struct worker_stream *stream, struct link_end end);
void pulse_stream_rename(struct worker_stream *stream);
void pulse_stream_set_level(struct worker_stream *stream, const struct server_level *level,
			    unsigned parts);

#endif
