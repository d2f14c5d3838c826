/* Speaks sd_notify(3). A message that is lost shows as a timeout in systemd's own log. */
#include "notify.h"

#include <systemd/sd-daemon.h>

#include "boomer/core.h"
#include "boomer/panel.h"

#define US_PER_S 1000000
/* So that one late answer is not yet a hang. */
#define ANSWERS_PER_TIMEOUT 3

void notify_ready(void)
{
	sd_notify(0, "READY=1");
}

void notify_stopping(void)
{
	sd_notify(0, "STOPPING=1");
}

bool notify_watchdog_period(struct timeval *period)
{
	uint64_t timeout_us, period_us;

	if (sd_watchdog_enabled(0, &timeout_us) <= 0)
		return false;
	period_us = timeout_us / ANSWERS_PER_TIMEOUT + 1;
	*period = (struct timeval){ (time_t)(period_us / US_PER_S),
				    (suseconds_t)(period_us % US_PER_S) };
	return true;
}

void notify_alive(struct core *core)
{
	/* The audio thread answers for a meter, and every device has at least one. */
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		device_recent_peaks(core_device(core, 0), direction);
	sd_notify(0, "WATCHDOG=1");
}
