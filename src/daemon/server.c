/* Runs the event loop, and winds it down without cutting off a sound that is playing out. */
#include "server.h"

#include <event2/event.h>
#include <signal.h>

#include "boomer/driver.h"
#include "fuse/transport.h"
#include "logind.h"
#include "notify.h"
#include "personality/session/io.h"
#include "state/state.h"
#include "util/log.h"

/* For closes that are draining and for the devices' own tails, together. */
static const struct timeval stop_timeout = { .tv_sec = 3 };

/* A second signal skips the wait for sound. */
static void stop_signalled(evutil_socket_t signal, short events, void *argument)
{
	struct server *server = argument;

	server->is_out_of_time = server->is_signalled;
	server->is_stopping = server->is_signalled = true;
}

/* A terminal that closes may send this twice, and nobody has asked for sound to be cut short. */
static void hangup_signalled(evutil_socket_t signal, short events, void *argument)
{
	struct server *server = argument;

	if (server->is_stopping)
		return;
	server->is_stopping = server->drains_open_streams = true;
	tracks_mark_ends();
}

static void stop_timed_out(evutil_socket_t fd, short events, void *argument)
{
	struct server *server = argument;

	server->is_out_of_time = true;
}

static void core_called(evutil_socket_t fd, short events, void *argument)
{
	struct server *server = argument;

	core_service(server->core);
	files_settle(&server->transport.files);
}

static void core_interrupted(evutil_socket_t fd, short events, void *argument)
{
	struct server *server = argument;

	core_serve_interrupts(server->core);
	files_settle(&server->transport.files);
}

static int server_watch(struct server *server, int fd, short what, event_callback_fn callback,
			void *argument)
{
	struct event *watch =
		event_new(server->events, fd, (short)(what | EV_PERSIST), callback, argument);

	if (!watch)
		return log_out_of_memory();
	server->watches[server->watch_count++] = watch;
	return event_add(watch, NULL) < 0 ? log_failure(EIO, "cannot watch for events") : 0;
}

/* As under nohup. */
static bool hangup_is_ignored(void)
{
	struct sigaction action;

	return sigaction(SIGHUP, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

int server_init(struct server *server, struct core *core)
{
	int error;

	*server = (struct server){ .core = core, .events = event_base_new() };
	if (!server->events)
		return log_failure(ENOMEM, "cannot make the event loop");
	error = files_init(&server->transport.files, core, server->events);
	if (!error)
		error = server_watch(server, SIGTERM, EV_SIGNAL, stop_signalled, server);
	if (!error)
		error = server_watch(server, SIGINT, EV_SIGNAL, stop_signalled, server);
	if (!error && !hangup_is_ignored())
		error = server_watch(server, SIGHUP, EV_SIGNAL, hangup_signalled, server);
	if (!error)
		error = server_watch(server, core_service_fd(core), EV_READ, core_called, server);
	if (!error)
		error = server_watch(server, core_interrupt_fd(core), EV_READ, core_interrupted,
				     server);
	return error;
}

static void clients_dismiss(struct server *server)
{
	cards_stop(server->cards);
	files_close(&server->transport.files);
	keeper_finish(&server->unmounter);
	connections_destroy(&server->transport);
	cuse_reserve_fini(&server->transport.reserve);
}

void server_fini(struct server *server)
{
	sigset_t stop_signals;

	/* Without their handlers they would kill the daemon before its files are complete. */
	sigemptyset(&stop_signals);
	sigaddset(&stop_signals, SIGTERM);
	sigaddset(&stop_signals, SIGINT);
	sigaddset(&stop_signals, SIGHUP);
	pthread_sigmask(SIG_BLOCK, &stop_signals, NULL);

	clients_dismiss(server);
	state_close(server->state);
	while (server->watch_count > 0)
		event_free(server->watches[--server->watch_count]);
	for (unsigned i = 0; i < CORE_DEVICES_MAX; i++)
		hotplug_fini(&server->hotplugs[i]);
	logind_close(server->logind);
	keeper_finish(&server->sleep_keeper);
	files_fini(&server->transport.files);
	if (server->events)
		event_base_free(server->events);
}

int server_launch(struct server *server, const struct spec *const specs[])
{
	struct device *device;
	int error = 0;

	for (unsigned i = 0; !error && (device = core_device(server->core, i)); i++) {
		const struct device_desc *desc = device_describe(device);

		if (specs[i])
			error = hotplug_init(&server->hotplugs[i], server->events, device,
					     specs[i]);
		if (!error && desc->ops->launch)
			error = desc->ops->launch(desc->driver);
		if (!error)
			log_info("dsp%u: %s, %s", i, desc->name, desc->description);
	}
	return error;
}

/* Serves what is ready, or waits for something. Then each part looks at what may have changed. */
static void server_step(struct server *server)
{
	if (event_base_loop(server->events, EVLOOP_ONCE) < 0) {
		server->error = log_failure(EIO, "the event loop failed");
		server->is_out_of_time = true;
	}
	if (core_needs_restart(server->core) || logind_settle(server->logind) < 0)
		server->error = -EIO;
	server->is_stopping |= server->error != 0 || server->transport.is_hung_up;
	state_settle(server->state);
	event_load_update(&server->load, server->transport.files.calls.submitted_count);
	cards_settle(server->cards);
}

static void watchdog_is_due(evutil_socket_t fd, short events, void *core)
{
	notify_alive(core);
}

static int watchdog_start(struct server *server)
{
	struct timeval period;
	int error;

	if (!notify_watchdog_period(&period))
		return 0;
	error = server_watch(server, -1, 0, watchdog_is_due, server->core);
	if (!error && event_add(server->watches[server->watch_count - 1], &period) < 0)
		error = log_out_of_memory();
	return error;
}

static bool streams_are_draining(const struct server *server)
{
	return files_are_draining(&server->transport.files) ||
	       (server->drains_open_streams && !tracks_have_reached_marks());
}

static void server_wind_down(struct server *server)
{
	notify_stopping();
	event_base_once(server->events, -1, EV_TIMEOUT, stop_timed_out, server, &stop_timeout);
	/* Under --mount, the close of a program that has just ended may still be on its way. */
	event_base_loop(server->events, EVLOOP_NONBLOCK | EVLOOP_ONCE);
	while (streams_are_draining(server) && !server->is_out_of_time) {
		core_watch_ticks(server->core, 0);
		server_step(server);
	}
	clients_dismiss(server);
	core_wind_down(server->core);
	while (!core_is_idle(server->core) && !server->is_out_of_time)
		server_step(server);
}

/* A device without nodes can still be made the default, so a failure is only logged. */
static void card_added(void *context, unsigned number)
{
	struct server *server = context;

	if (server->transport.is_mounted)
		nodes_add(&server->transport.nodes, server->core, number);
	else
		cuse_add_device(&server->transport, server->core, number);
}

int server_run(struct server *server, const char *state_path)
{
	int error = watchdog_start(server);

	if (!error && server->cards)
		error = cards_start(server->cards, server->events, card_added, server);
	if (!error && state_path)
		error = state_open(state_path, server->core, server->events, &server->state);
	if (error)
		return error;
	/* Not earlier: the bus would go on taking the connection for root's. */
	server->logind = logind_connect(server->events, core_device(server->core, 0),
					&server->transport.files, &server->sleep_keeper);
	event_load_start(&server->load);
	log_info("ready");
	log_limit_rate();
	notify_ready();
	while (!server->is_stopping)
		server_step(server);
	server_wind_down(server);
	event_load_stop(&server->load);
	return server->error;
}
