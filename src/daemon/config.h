/* The configuration file. docs/boomerd.md has the format, which every later release must read. */
#ifndef DAEMON_CONFIG_H
#define DAEMON_CONFIG_H

struct config {
	char *text;                 /* owns the strings */
	const char *sun_mixer_apps; /* or NULL */
};

/* With a NULL path, the system's file if there is one. Logs what is wrong. Free `text` afterwards.
 */
int config_read(struct config *config, const char *path);

#endif
