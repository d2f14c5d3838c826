/* The words of logind's delay lock, which either the daemon or its keeper asks for. */
#ifndef DAEMON_SLEEP_INHIBIT_H
#define DAEMON_SLEEP_INHIBIT_H

#define LOGIND "org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager"

#define INHIBIT_ARGUMENTS                                                                          \
	"ssss", "sleep", "boomerd", "Pauses sound programs and powers the cards down", "delay"

#endif
