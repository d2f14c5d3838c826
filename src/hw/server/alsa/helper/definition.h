/*
 * What ALSA's configuration says about the name of a PCM or a mixer. Nothing is opened,  so a
 * server that is down or a card that is busy makes no difference. It runs in a process of its own.
 */
#ifndef HW_SERVER_ALSA_HELPER_DEFINITION_H
#define HW_SERVER_ALSA_HELPER_DEFINITION_H

#include "../protocol.h"

enum check_status definition_check(const char *name);
bool definition_lacks_ctl(const char *name);

#endif
