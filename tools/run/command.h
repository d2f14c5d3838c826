/* Finds and starts the program that boomer-run was given, and finds boomer-run's own files. */
#ifndef TOOLS_RUN_COMMAND_H
#define TOOLS_RUN_COMMAND_H

#include <limits.h>
#include <stdbool.h>
#include <sys/stat.h>

/* As env(1) has them, so that a program's own statuses stay apart. */
#define EXIT_OWN_FAILURE 125
#define EXIT_CANNOT_RUN  126
#define EXIT_NOT_FOUND   127

/* The file that execvp() would run. */
bool command_locate(const char *name, char path[PATH_MAX], struct stat *facts);
/* It returns only after a failure, which it has logged, and then gives the exit status. */
int command_exec(char **command);

/* The folder that boomer-run is in, so that an installed tree can be moved and a build be run. */
int own_folder_find(char folder[PATH_MAX]);

#endif
