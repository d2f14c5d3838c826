/*
 * The doctor command. Whatever touches a node runs in a child, so the command ends on time whatever
 * the daemon does. boomer-mixerctl has one thread.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../commands.h"
#include "checks.h"
#include "errand.h"

#define CURE_RESTART "Restart boomerd, as in `sudo systemctl restart boomer`."

static bool chosen_device_is_unknown(const struct mixer *mixer)
{
	const struct device_names names = mixer_list_names(mixer);

	return mixer->chosen_name && mixer->device_count > 0 &&
	       device_name_find(&names, mixer->chosen_name, DEVICE_NAME_OR_NUMBER) == NO_DEVICE;
}

static void daemon_check(struct findings *findings, struct mixer *mixer)
{
	struct log_hold failure;
	int error;

	log_hold(&failure);
	error = mixer_open(mixer);
	log_release();
	if (!error) {
		if (mixer->chosen_name)
			device_node_check(findings, mixer->chosen_device);
		route_check(findings, mixer);
	} else if (chosen_device_is_unknown(mixer)) {
		findings_stop(findings, "device-unknown", "Name one of `boomer-mixerctl devices`.",
			      "There is no device '%s'.", mixer->chosen_name);
	} else {
		findings_stop(findings, "daemon-refuses",
			      "`journalctl -u boomer` may name the cause. " CURE_RESTART,
			      "The mixer cannot be read: %s.", strerror(-error));
	}
}

/* In the child. */
static int findings_send(void *mixer)
{
	struct findings findings = { 0 };
	bool is_sent;

	if (nodes_check(&findings))
		daemon_check(&findings, mixer);
	mixer_close(mixer);
	is_sent = !findings.is_incomplete &&
		  fwrite(findings.all, sizeof(*findings.all), findings.count, stdout) ==
			  findings.count &&
		  fflush(stdout) == 0;
	free(findings.all);
	return is_sent ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* What CUSE and systemd tell is the better finding, so it takes the place of the bare absence. */
static void absence_explain(struct findings *findings)
{
	if (findings->count != 1 || strcmp(findings->all[0].id, FINDING_NO_DAEMON) != 0 ||
	    !nodes_are_in_dev())
		return;
	service_check(findings);
	if (findings->count > 1)
		memmove(findings->all, findings->all + 1,
			--findings->count * sizeof(*findings->all));
}

static int findings_gather(struct findings *findings, struct mixer *mixer)
{
	struct errand_output output;
	const int status = errand_run(findings_send, mixer, &output);

	findings->all = (void *)output.data;
	if (status == -ETIMEDOUT) {
		findings_stop(findings, "daemon-hung", CURE_RESTART,
			      "The daemon behind %s has not answered in %d s.", node_folder(),
			      ERRAND_TIMEOUT_S);
		return 0;
	}
	if (status != EXIT_SUCCESS)
		return log_failure(
			ECHILD,
			"cannot examine the nodes: %s; see whether memory or processes have run out",
			status < 0 ? strerror(-status) : "the examining process failed");
	findings->count = output.bytes / sizeof(*findings->all);
	absence_explain(findings);
	return 0;
}

int doctor_run(struct mixer *mixer, char **arguments)
{
	struct findings findings = { 0 };
	int error = findings_gather(&findings, mixer);

	if (!error)
		error = findings_print(&findings, mixer->wants_json);
	if (!error && findings_first_stop(&findings))
		error = -EIO;
	free(findings.all);
	return error;
}
