/*
 * The keeper that freezes programs for a sleep, and thaws them when it is told to or when the
 * daemon ends. It is root and the daemon is not, so an order holds only numbers: it names no path
 * and no cgroup. Freezing gives the daemon nothing that CAP_KILL and SIGSTOP do not give it
 * already. The start belongs to the main thread, before there are others. The rest is a process of
 * its own.
 */
#ifndef DAEMON_SLEEP_SLEEP_KEEPER_H
#define DAEMON_SLEEP_SLEEP_KEEPER_H

#include <stdint.h>

#include "util/keeper.h"

#define SLEEP_THREADS_MAX 8192U

enum sleep_verb {
	/* Freezes the threads' processes. One byte answers it: 1 if none is left to wait for. */
	SLEEP_FREEZE,
	SLEEP_THAW,
	/* Takes logind's delay lock, which only root gets where there is no polkit. */
	SLEEP_LOCK,
	SLEEP_UNLOCK,
};

/* One packet, which ends after the last thread. */
struct sleep_order {
	uint32_t verb;
	pid_t thread_ids[SLEEP_THREADS_MAX];
};

#ifdef BOOMER_HAS_SYSTEMD
/*
 * Call it only as the one daemon that serves /dev, since it first thaws what an earlier one left.
 * Where programs cannot be frozen it starts nothing, and returns 0.
 */
int sleep_keeper_start(struct keeper *keeper);
#else
#define sleep_keeper_start(keeper) 0
#endif

#endif
