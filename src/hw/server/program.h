/* Finds one of Boomer's programs in the libexec folder. Any thread but the audio thread. */
#ifndef HW_SERVER_PROGRAM_H
#define HW_SERVER_PROGRAM_H

#include <limits.h>

void program_locate(const char *name, char path[PATH_MAX]);

#endif
