/*
 * Moves sound between a link and a PulseAudio stream that is ready, and tells the link the time and
 * the delay. The worker's one thread.
 */
#ifndef HW_SERVER_DESKTOP_HELPER_PULSE_PUMP_H
#define HW_SERVER_DESKTOP_HELPER_PULSE_PUMP_H

#include <pulse/pulseaudio.h>

#include "hw/server/link_end.h"

struct pump {
	struct link_end end; /* closed while the stream is paused */
	pa_stream *stream;   /* NULL until pump_start() */
	pa_mainloop_api *loop;
	pa_time_event *retry; /* or NULL */
	bool is_refilling;    /* the server's buffer is empty, so what it asks for is no burst */
	int64_t timed_at_ns;  /* when the server was last asked for its delay */
};

/* It takes over the stream's callbacks for sound. */
void pump_start(struct pump *pump, pa_stream *stream, pa_mainloop_api *loop);
/* Closes the last end, and corks or uncorks the stream. */
void pump_link(struct pump *pump, struct link_end end);
void pump_stop(struct pump *pump);

#endif
