/*
 * The channel orders that the configuration gives to programs which send surround sound in an order
 * of their own and never say so. Event thread.
 */
#ifndef PERSONALITY_SESSION_ORDER_H
#define PERSONALITY_SESSION_ORDER_H

#include "session.h"

struct program_order {
	char program[SESSION_NAME_BYTES];
	/* For streams with that many channels. If it has 0, every stream has ALSA's order. */
	struct channel_map map;
};

/* The list is kept. Where several of its entries fit a stream, the last wins. */
void orders_set(const struct program_order *list, size_t count);
/* Gives the parameters the program's configured order, unless they have one. */
void order_fill(struct session *session, struct stream_params *params);

#endif
