/* Sets the watch and its timer. watch.h and boomer/core.h have the contract. */
#include "watch.h"

#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "core.h"
#include "util/log.h"

/* About when the next short tick would have come. */
#define TIMER_AFTER_NS (3 * NS_PER_MS)

int watch_init(struct watch *watch, int epoll_fd)
{
	*watch = (struct watch){ timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC), CORE_TICK_NEVER };
	if (watch->timer_fd >= 0 && epoll_ctl(epoll_fd, EPOLL_CTL_ADD, watch->timer_fd,
					      &(struct epoll_event){ EPOLLIN | EPOLLET }) == 0)
		return 0;
	return log_failure(errno, "cannot make a timer: %m");
}

void watch_fini(struct watch *watch)
{
	if (watch->timer_fd >= 0)
		close(watch->timer_fd);
}

void core_watch_ticks(struct core *core, int64_t from_ns)
{
	struct watch *watch = &core->watch;
	int64_t now_ns, at_ns;

	if (from_ns < core->rt.watched_from_ns)
		core->rt.watched_from_ns = from_ns;
	if (!(core->rt.plays_long || LIST_EMPTY(&core->rt.mixers)) ||
	    from_ns >= watch->timer_at_ns - TIMER_AFTER_NS)
		return;
	now_ns = rt_now_ns(&core->rt);
	/* With no engine running, nothing changes from one tick's time to the next. */
	if (!core->rt.plays_long && from_ns <= now_ns)
		return;
	at_ns = MAX(now_ns, from_ns) + TIMER_AFTER_NS;
	if (at_ns >= watch->timer_at_ns)
		return;
	watch->timer_at_ns = at_ns;
	timerfd_settime(watch->timer_fd, TFD_TIMER_ABSTIME,
			&(struct itimerspec){ .it_value = ns_to_timespec(at_ns) }, NULL);
}

/* The timer is left running, since it is nearly always set anew at once. */
void core_unwatch_ticks(struct core *core)
{
	core->rt.watched_from_ns = core->watch.timer_at_ns = CORE_TICK_NEVER;
}
