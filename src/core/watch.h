/*
 * Wakes the event thread when its host has asked to look at the streams again. Mostly the next tick
 * does that. But a playing stream gains room by the clock, so while ticks are far apart a timer
 * stands in for them, and programs are paced as evenly as ever. The timer also serves a
 * watch for a time to come while no engine runs. Event thread.
 */
#ifndef CORE_WATCH_H
#define CORE_WATCH_H

#include <stdint.h>

struct watch {
	int timer_fd;
	int64_t timer_at_ns; /* or CORE_TICK_NEVER */
};

/* The timer makes that epoll readable, with an event that has no pointer. */
int watch_init(struct watch *watch, int epoll_fd);
void watch_fini(struct watch *watch);

#endif
