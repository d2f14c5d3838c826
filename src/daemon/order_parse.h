/* Parses the value of a channel_order line. Main thread, at start-up. */
#ifndef DAEMON_ORDER_PARSE_H
#define DAEMON_ORDER_PARSE_H

#include "personality/session/order.h"

/* The text has no comment. If this returns false it may have logged a cause. */
bool order_parse(const char *text, struct program_order *order);

#endif
