/*
 * Follows PipeWire's default sink and source and the graph's rate, and sets the two ports' levels.
 * It ends the worker when the server goes. The worker's main thread.
 */
#ifndef HW_SERVER_DESKTOP_HELPER_PIPEWIRE_PORTS_H
#define HW_SERVER_DESKTOP_HELPER_PIPEWIRE_PORTS_H

#include <pipewire/pipewire.h>

#include "../worker.h"

void ports_watch(struct pw_core *core);
/* An operation of struct server_ops. */
void ports_set_level(enum direction direction, const struct server_level *level, unsigned parts);

#endif
