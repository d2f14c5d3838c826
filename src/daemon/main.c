/*
 * boomerd's start-up. The steps run from the harmless to the lasting, so that a failure leaves the
 * machine as it was: check, take the devices, show the nodes, and only then overwrite any file.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "boomer/log.h"
#include "boomer/util.h"
#include "options.h"
#include "personality/sun/sun.h"
#include "transport.h"

#define EXIT_USAGE 2

static int devices_discover(struct options *options)
{
	char addresses[CORE_DEVICES_MAX][PCI_ADDRESS_BYTES];
	const unsigned count = pci_list_ready_cards(addresses, CORE_DEVICES_MAX);
	int error = 0;

	if (count == 0)
		return log_failure(ENODEV, "no supported card is bound to vfio-pci; name one with "
					   "--device pci:ADDRESS (see `lspci -D`), or try "
					   "--device wav:out.wav");
	for (unsigned i = 0; !error && i < count; i++) {
		char text[sizeof("pci:") + sizeof(addresses)];

		snprintf(text, sizeof(text), "pci:%s", addresses[i]);
		error = options_add_device(options, text);
	}
	return error;
}

static int transport_check(const struct options *options)
{
	struct nodes nodes;

	nodes_init(&nodes, NULL, options->spec_count);
	return options->mount ? mount_check(options->mount) : cuse_check(&nodes);
}

static int serve(struct server *server, struct options *options)
{
	int error = 0;

	for (unsigned i = 0; !error && i < options->spec_count; i++) {
		struct spec *spec = &options->specs[i];

		spec->overrides = options->config.overrides;
		spec->override_count = options->config.override_count;
		error = spec->kind->create(server->core, spec);
	}
	if (!error)
		error = core_start_thread(server->core);
	if (error)
		return error;
	nodes_init(&server->nodes, server->core, options->spec_count);
	sun_set_mixer_apps(options->config.sun_mixer_apps);
	error = server_probe(server, !options->mount);
	if (!error)
		error = options->mount ? mount_serve(server, options->mount) : cuse_serve(server);
	return error ? error : server_run(server);
}

static int run(struct options *options)
{
	const struct core_config config = { options->lead_ns, monotonic_ns };
	struct server server;
	struct core *core;
	int error = transport_check(options);

	if (!error && options->spec_count == 0)
		error = devices_discover(options);
	if (!error)
		error = core_create(&config, &core);
	if (error)
		return error;
	error = server_init(&server, core);
	if (!error)
		error = serve(&server, options);
	server_fini(&server);
	core_destroy(core);
	return error;
}

int main(int argc, char **argv)
{
	struct options options;
	int status = EXIT_SUCCESS;

	/* A log that nobody reads, or a WAV file at its size limit, is no reason to die. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	if (options_parse(&options, argc, argv) < 0)
		status = EXIT_USAGE;
	else if (!options.is_answered && run(&options) < 0)
		status = EXIT_FAILURE;
	options_fini(&options);
	return status;
}
