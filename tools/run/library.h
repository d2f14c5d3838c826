/* Has programs load the library of preload.c. */
#ifndef TOOLS_RUN_LIBRARY_H
#define TOOLS_RUN_LIBRARY_H

/* Changes this process's environment, or logs why it cannot. */
int library_prepare(void);

#endif
