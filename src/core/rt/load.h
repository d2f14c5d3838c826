/* How busy the audio thread is. It writes the figures, and any thread may read them. */
#ifndef CORE_RT_LOAD_H
#define CORE_RT_LOAD_H

#include <stdatomic.h>

#include "util/util.h"

#define LOAD_WINDOW_NS (250 * NS_PER_MS)

struct load {
	_Atomic unsigned busy_ppm; /* of the last whole window */
	_Atomic int64_t worst_tick_ns;
	int64_t window_start_ns, busy_ns;
};

static inline void load_add_tick(struct load *load, int64_t start_ns, int64_t end_ns)
{
	const int64_t window_ns = end_ns - load->window_start_ns;

	if (end_ns - start_ns > load->worst_tick_ns)
		load->worst_tick_ns = end_ns - start_ns;
	load->busy_ns += end_ns - start_ns;
	if (window_ns < LOAD_WINDOW_NS)
		return;
	load->busy_ppm = (unsigned)(1e6 * (double)load->busy_ns / (double)window_ns);
	load->window_start_ns = end_ns;
	load->busy_ns = 0;
}

#endif
