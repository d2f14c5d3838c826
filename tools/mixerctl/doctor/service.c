/*
 * Finds why nothing serves /dev: the kernel lacks CUSE, or systemd does not run the service. A
 * cause comes before what follows from it. boomer-mixerctl has one thread.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "checks.h"
#include "errand.h"

/* The first whose lines systemctl prints is the finding. */
static const struct unit_state {
	const char *lines[2];
	const char *id, *text, *cure;
} unit_states[] = {
	{ { "LoadState=not-found" },
	  "service-missing",
	  "boomer.service is not installed.",
	  "Install the boomer package, or start boomerd as root." },
	{ { "LoadState=masked" },
	  "service-masked",
	  "boomer.service is masked.",
	  "Run `sudo systemctl unmask boomer`, and `sudo systemctl enable --now boomer`." },
	/* This is boomerd's status for a bad command line or configuration. */
	{ { "ActiveState=failed", "ExecMainStatus=2" },
	  "service-config",
	  "boomer.service has refused its configuration.",
	  "Mend the line of /etc/boomer.conf that `journalctl -u boomer` names, and run `sudo systemctl restart boomer`." },
	{ { "ActiveState=failed" },
	  "service-failed",
	  "boomer.service has failed.",
	  "`journalctl -u boomer` names the cause. Mend that, and run `sudo systemctl restart boomer`." },
	{ { "ActiveState=activating" },
	  "service-starting",
	  "boomer.service is still starting.",
	  "Wait a moment. If that lasts, `journalctl -u boomer` names the cause." },
	{ { "ActiveState=active" },
	  "service-elsewhere",
	  "boomer.service runs, but its nodes are not in this /dev.",
	  "In a container or a sandbox, pass the nodes in. Otherwise run `sudo systemctl restart boomer`." },
	{ { "ActiveState=inactive" },
	  "service-stopped",
	  "boomer.service is stopped.",
	  "Run `sudo systemctl enable --now boomer`." },
};

static int systemctl_exec(void *context)
{
	execlp("systemctl", "systemctl", "show", "--property=LoadState,ActiveState,ExecMainStatus",
	       "boomer.service", (char *)NULL);
	return EXIT_FAILURE;
}

static bool text_has_line(const char *text, const char *line)
{
	for (const char *at = text; (at = strstr(at, line)); at++)
		if ((at == text || at[-1] == '\n') && at[strlen(line)] == '\n')
			return true;
	return false;
}

static const struct unit_state *unit_state_find(const char *properties)
{
	for (size_t i = 0; i < ARRAY_SIZE(unit_states); i++) {
		const char *const *lines = unit_states[i].lines;

		if (text_has_line(properties, lines[0]) &&
		    (!lines[1] || text_has_line(properties, lines[1])))
			return &unit_states[i];
	}
	return NULL;
}

void service_check(struct findings *findings)
{
	const struct unit_state *state = NULL;
	struct errand_output output;

	if (access("/dev/cuse", F_OK) < 0)
		findings_stop(
			findings, "cuse-missing",
			"Run `sudo modprobe cuse`, and restart boomerd. In a container, or on a kernel "
			"without CUSE, use `boomerd --mount DIR`.",
			"There is no /dev/cuse, through which boomerd makes its nodes.");
	/* On a machine without systemd this fails, and there is no service to tell of. */
	if (errand_run(systemctl_exec, NULL, &output) == EXIT_SUCCESS)
		state = unit_state_find(output.data);
	if (state)
		findings_stop(findings, state->id, state->cure, "%s", state->text);
	free(output.data);
}
