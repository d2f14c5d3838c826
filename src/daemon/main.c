/*
 * boomerd's start-up. The steps run from the harmless to the lasting, so that a failure leaves the
 * machine as it was: check, take the devices, show the nodes, and only then overwrite any file.
 * Root is given up before the state file is read or any request is served.
 */
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/stat.h>

#include "fuse/transport.h"
#include "identity.h"
#include "options.h"
#include "personality/session/default.h"
#include "personality/sun/sun.h"
#include "seats.h"
#include "server.h"
#include "sleep/cgroup.h"
#include "sleep/sleep_keeper.h"
#include "util/log.h"
#include "util/proc.h"

#define EXIT_USAGE 2

struct daemon {
	struct config config;
	struct identity identity;
	struct server server;
	const struct spec *specs[CORE_DEVICES_MAX]; /* as server_launch() takes them */
	unsigned device_count;
	char mount_path[PATH_MAX]; /* resolved, so that following it asks the daemon nothing */
	dev_t mount_device;
	char boards_path[PATH_MAX];
};

static int devices_discover(struct config *config)
{
	char addresses[CORE_DEVICES_MAX][PCI_ADDRESS_BYTES];
	const unsigned count = pci_list_ready_cards(addresses, CORE_DEVICES_MAX);
	int error = 0;

	if (count == 0 && (error = config_add_device(config, "desktop", 0)) == 0)
		config->specs[0].is_discovered = true;
	for (unsigned i = 0; !error && i < count; i++) {
		char text[sizeof("pci:") + sizeof(addresses)];

		snprintf(text, sizeof(text), "pci:%s", addresses[i]);
		error = config_add_device(config, text, 0);
	}
	return error;
}

static int transport_check(const struct config *config)
{
	struct nodes nodes;
	int error;

	nodes_init(&nodes, NULL, config->spec_count);
	log_locate(config->path, config->mount.line_number);
	error = config->mount.text ? mount_check(config->mount.text) : cuse_check(&nodes);
	log_locate(NULL, 0);
	return error;
}

/* One SPEC of alsa-cards makes any number of devices. */
static int devices_add(struct daemon *daemon, struct spec *spec)
{
	struct server *server = &daemon->server;
	int error;

	if (spec->kind != &alsa_cards_kind) {
		daemon->specs[daemon->device_count] = spec;
		error = device_create(server->core, spec);
	} else if (server->cards) {
		error = log_failure(EINVAL, "alsa-cards is named twice; keep one");
	} else {
		/* Its drivers are created after root is given up. */
		spec->is_service = false;
		error = cards_create(&daemon->config, spec, server->core, &server->cards);
	}
	while (core_device(server->core, daemon->device_count))
		daemon->device_count++;
	return error;
}

/* It lies beside the state file, unless that is something like /dev/null. */
static struct boards_file boards_file_choose(struct daemon *daemon)
{
	const struct identity *identity = &daemon->identity;
	const char *state = daemon->config.state.text;
	char *path = daemon->boards_path;
	struct stat facts;

	if (!state || (stat(state, &facts) == 0 && !S_ISREG(facts.st_mode)) ||
	    snprintf(path, PATH_MAX, "%s.boards", state) >= PATH_MAX)
		path = NULL;
	return (struct boards_file){ path, identity->drops_root, identity->uid, identity->gid };
}

static int devices_create(struct daemon *daemon)
{
	struct config *config = &daemon->config;
	int error = 0;

	for (unsigned i = 0; !error && i < config->spec_count; i++) {
		struct spec *spec = &config->specs[i];

		spec->overrides = config->overrides;
		spec->override_count = config->override_count;
		spec->boards = boards_file_choose(daemon);
		spec->is_service = daemon->identity.drops_root;
		log_locate(config->path, config->spec_line_numbers[i]);
		error = devices_add(daemon, spec);
	}
	log_locate(NULL, 0);
	return error;
}

/*
 * Someone may have unmounted it already, and what lies beneath is not the daemon's. Force ends the
 * connection, which tells libfuse that nothing is left for fusermount3 to fail at.
 */
static void mount_undo(const void *context)
{
	const struct daemon *daemon = context;
	const char *folder = daemon->mount_path;

	if (path_device(folder) == daemon->mount_device &&
	    umount2(folder, MNT_FORCE | MNT_DETACH | UMOUNT_NOFOLLOW) < 0)
		log_warning("cannot unmount %s: %m; free it with `fusermount3 -u`", folder);
}

/* Only root can unmount what root has mounted. */
static int mount_serve_with_keeper(struct daemon *daemon, const char *folder)
{
	int error;

	if (!realpath(folder, daemon->mount_path))
		return log_failure(errno, "cannot use %s: %m; name another folder", folder);
	error = mount_serve(&daemon->server.transport, folder);
	if (error)
		return error;
	daemon->mount_device = path_device(daemon->mount_path);
	return keeper_start(&daemon->server.unmounter, mount_undo, daemon);
}

/* The first check could not know how many cards there are, and more may come without root. */
static int cuse_serve_with_reserve(struct daemon *daemon)
{
	struct transport *transport = &daemon->server.transport;
	const bool has_cards = daemon->server.cards != NULL;
	int error = has_cards ? cuse_check(&transport->nodes) : 0;

	if (!error)
		error = cuse_serve(transport);
	if (!error && has_cards && daemon->identity.drops_root)
		error = cuse_reserve_fill(&transport->reserve,
					  CORE_DEVICES_MAX - daemon->device_count,
					  transport->nodes.group);
	return error;
}

static int transport_serve(struct daemon *daemon)
{
	const char *folder = daemon->config.mount.text;
	const int error = files_start_probe(&daemon->server.transport.files, !folder);

	if (error)
		return error;
	if (!folder)
		return cuse_serve_with_reserve(daemon);
	return daemon->identity.drops_root ? mount_serve_with_keeper(daemon, folder)
					   : mount_serve(&daemon->server.transport, folder);
}

static int serve(struct daemon *daemon)
{
	const struct config *config = &daemon->config;
	struct server *server = &daemon->server;
	int error = devices_create(daemon);

	identity_bound(&daemon->identity);
	if (!error)
		error = seats_assign(config, server->core);
	if (!error)
		error = core_start_threads(server->core);
	if (error)
		return error;
	nodes_init(&server->transport.nodes, server->core, daemon->device_count);
	sun_set_mixer_apps(config->sun_mixer_apps.text);
	orders_set(config->orders, config->order_count);
	error = transport_serve(daemon);
	if (!error)
		error = server_launch(server, daemon->specs);
	if (!error)
		error = identity_assume(&daemon->identity);
	return error ? error : server_run(server, config->state.text);
}

static int run(struct daemon *daemon)
{
	struct config *config = &daemon->config;
	const struct core_config core_config = { config->lead_ns, monotonic_ns,
						 !config->has_latency };
	struct core *core;
	int error;

	log_is_debugging = config->debug;
	log_locate(config->path, config->user.line_number);
	error = identity_prepare(&daemon->identity, config->user.text);
	log_locate(NULL, 0);
	if (!error && config->spec_count == 0)
		error = devices_discover(config);
	if (!error)
		error = transport_check(config);
	if (!error)
		error = core_create(&core_config, &core);
	if (error)
		return error;
	error = server_init(&daemon->server, core);
	if (!error && !config->mount.text)
		error = sleep_keeper_start(&daemon->server.sleep_keeper);
	if (!error)
		error = serve(daemon);
	server_fini(&daemon->server);
	defaults_clear();
	core_destroy(core);
	cards_destroy(daemon->server.cards);
	return error;
}

int main(int argc, char **argv)
{
	struct daemon daemon = { 0 };
	int status = EXIT_SUCCESS, parsed;

	/* A log that nobody reads, or a WAV file at its size limit, is no reason to die. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	parsed = options_parse(&daemon.config, argc, argv);
	if (parsed < 0)
		status = EXIT_USAGE;
	else if (parsed == OPTIONS_THAW)
		status = cgroups_thaw() ? EXIT_SUCCESS : EXIT_FAILURE;
	else if (parsed != OPTIONS_ANSWERED && run(&daemon) < 0)
		status = EXIT_FAILURE;
	config_fini(&daemon.config);
	return status;
}
