/* Makes and frees buses, with their resamplers. Event thread. */
#include "bus.h"

#include <assert.h>
#include <errno.h>

#include "util/memory.h"

int bus_create(enum direction direction, unsigned rate_hz, const struct pcm_format *mixer_format,
	       enum quality quality, struct bus **created)
{
	const bool plays = direction == DIRECTION_PLAY;
	const struct grc3_params resampling = {
		.in_rate_hz = plays ? rate_hz : mixer_format->rate_hz,
		.out_rate_hz = plays ? mixer_format->rate_hz : rate_hz,
		.channels = mixer_format->channels,
		.quality = quality,
		.isa = isa_best(),
	};
	struct bus *bus = resident_alloc(sizeof(*bus));
	int error = bus ? 0 : -ENOMEM;

	if (bus && rate_hz != mixer_format->rate_hz)
		error = grc3_create(&resampling, &bus->resampler);
	if (error) {
		free(bus);
		return error;
	}
	bus->rate_hz = rate_hz;
	*created = bus;
	return 0;
}

void bus_destroy(struct bus *bus)
{
	assert(LIST_EMPTY(&bus->slots));
	grc3_destroy(bus->resampler);
	free(bus);
}
