/*
 * Removes the comment and the quotes from a value of the configuration file, in place. Each
 * function returns the bare value, or logs what is wrong and returns NULL. Main thread, at
 * start-up.
 */
#ifndef DAEMON_CONFIG_STRIP_H
#define DAEMON_CONFIG_STRIP_H

/* Numbers and words. */
char *config_strip_plain(char *value);
/* A device's SPEC. */
char *config_strip_spec(char *value);
/* The name of a file, a folder or a user. */
char *config_strip_name(char *value);
/* A list of the names of programs. */
char *config_strip_programs(char *value);
/* A program's name, which keeps its quotes, and then words. */
char *config_strip_program_line(char *value);

#endif
