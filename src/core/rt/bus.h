/*
 * A bus holds those slots of a mixer that have one direction and one rate. They are summed first
 * and resampled together, so a hundred streams at one rate need one resampler. rt.h explains the
 * kinds of field.
 */
#ifndef CORE_RT_BUS_H
#define CORE_RT_BUS_H

#include "core/dsp/grc3/grc3.h"
#include "slot.h"

struct bus {
	/* Shared. */
	LIST_ENTRY(bus) link;
	LIST_HEAD(, slot) slots;
	unsigned rate_hz;
	struct grc3 *resampler; /* NULL at the mixer's rate */

	/* The audio thread's, for playback. */
	unsigned flowing_slots; /* up to date only during a tick */
	size_t ringing_frames;  /* silence still to feed before the resampler has given all out */
};

/* On the event thread, since a filter's table takes long to make. */
int bus_create(enum direction direction, unsigned rate_hz, const struct pcm_format *mixer_format,
	       enum quality quality, struct bus **created);
void bus_destroy(struct bus *bus);

#endif
