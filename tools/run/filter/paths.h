/* Where /dev lacks the nodes, leads a program's open, stat and access of them to a folder's. */
#ifndef TOOLS_RUN_FILTER_PATHS_H
#define TOOLS_RUN_FILTER_PATHS_H

#include "folder.h"
#include "trap.h"

/* An open is answered later, by a thread of its own. */
void paths_serve(const struct trap *trap, struct folder *folder);

#endif
