/* Looks a program's channel order up. order.h has the contract. */
#include "order.h"

static const struct program_order *orders;
static size_t order_count;

void orders_set(const struct program_order *list, size_t count)
{
	orders = list;
	order_count = count;
}

void order_fill(struct session *session, struct stream_params *params)
{
	const unsigned channels = params->format.channels;
	const char *name;

	if (order_count == 0 || params->map.channels == channels)
		return;
	name = session_name(session);
	for (const struct program_order *order = orders; order < orders + order_count; order++) {
		if (strcmp(order->program, name) != 0)
			continue;
		if (order->map.channels == 0)
			params->map = channel_map_alsa(channels);
		else if (order->map.channels == channels)
			params->map = order->map;
	}
}
