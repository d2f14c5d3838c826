/* Gives users the default devices that the configuration names. Event thread, at start-up. */
#ifndef DAEMON_SEATS_H
#define DAEMON_SEATS_H

#include "config.h"

/* Logs what is wrong. */
int seats_assign(const struct config *config, const struct core *core);

#endif
