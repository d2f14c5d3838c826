/*
 * Lists ALSA's cards again whenever their nodes change, on a thread of its own, since that may wait
 * for a card. Nothing wakes while nothing changes. These calls are for the event thread.
 *
 * It watches /dev/snd with inotify. udev's own messages do not enter the service's network
 * namespace, and the kernel's come before a card's nodes have their group. A change of the nodes
 * shows both moments, with or without udev.
 */
#ifndef DAEMON_CARDS_WATCH_H
#define DAEMON_CARDS_WATCH_H

#include <pthread.h>

#include "hw/server/alsa/card_list.h"

struct card_watch {
	int fd;        /* readable when there is a list to take */
	int thread_fd; /* the other end */
	int inotify_fd;
	pthread_t thread;
	bool is_started;
};

/*
 * Gives the cards as they are now, and misses no later change. It may wait. Call card_watch_stop()
 * whatever it returns.
 */
int card_watch_start(struct card_watch *watch, struct card_list *list);
/* Returns false if there is no new list. */
bool card_watch_take(const struct card_watch *watch, struct card_list *list);
void card_watch_stop(struct card_watch *watch);

#endif
