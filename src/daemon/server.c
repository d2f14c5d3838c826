/* Runs the event loop, and winds it down without cutting off a sound that is playing out. */
#include "server.h"

#include <event2/event.h>
#include <signal.h>

#include "boomer/driver.h"
#include "boomer/log.h"
#include "call.h"
#include "file.h"
#include "logind.h"
#include "notify.h"
#include "probe.h"
#include "session.h"
#include "state.h"

/* For closes that are draining and for the devices' own tails, together. */
static const struct timeval stop_timeout = { .tv_sec = 3 };

void server_stop(struct server *server, int error)
{
	server->is_stopping = true;
	if (!server->error)
		server->error = error;
}

static void signal_arrived(evutil_socket_t signal, short events, void *argument)
{
	struct server *server = argument;

	server->is_out_of_time = server->is_stopping;
	server_stop(server, 0);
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
	server_settle(server);
}

void server_serve(struct server *server)
{
	files_hear_empty_writes(server);
	files_serve(server);
	if (server->is_unsettled)
		server_settle(server);
	if (turns_are_waiting(&server->turns))
		evtimer_add(server->next_round, &(struct timeval){ 0 });
}

static void round_is_due(evutil_socket_t fd, short events, void *server)
{
	server_serve(server);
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

int server_init(struct server *server, struct core *core)
{
	int error;

	*server = (struct server){ .core = core, .events = event_base_new() };
	TAILQ_INIT(&server->parked);
	turns_init(&server->turns);
	if (server->events)
		server->next_round = evtimer_new(server->events, round_is_due, server);
	if (!server->next_round)
		return log_failure(ENOMEM, "cannot make the event loop");
	error = server_watch(server, SIGTERM, EV_SIGNAL, signal_arrived, server);
	if (!error)
		error = server_watch(server, SIGINT, EV_SIGNAL, signal_arrived, server);
	if (!error)
		error = server_watch(server, core_service_fd(core), EV_READ, core_called, server);
	return error;
}

int server_probe(struct server *server, bool has_cuse)
{
	const char *reason = "the nodes are in a folder";

	server->probe = has_cuse ? probe_create(&reason) : NULL;
	if (server->probe)
		return server_watch(server, probe_fd(server->probe), EV_READ, round_is_due, server);
	log_info("%s, so zero-length writes go unseen; Sun programs can mark an end of file with "
		 "AUDIO_WRITE_EOF instead",
		 reason);
	return 0;
}

static void clients_dismiss(struct server *server)
{
	files_close(server);
	keeper_finish(&server->unmounter);
	while (!LIST_EMPTY(&server->sessions))
		session_destroy(LIST_FIRST(&server->sessions));
}

void server_fini(struct server *server)
{
	sigset_t stop_signals;

	/* Without their handlers they would kill the daemon before its files are complete. */
	sigemptyset(&stop_signals);
	sigaddset(&stop_signals, SIGTERM);
	sigaddset(&stop_signals, SIGINT);
	pthread_sigmask(SIG_BLOCK, &stop_signals, NULL);

	clients_dismiss(server);
	state_close(server->state);
	while (server->watch_count > 0)
		event_free(server->watches[--server->watch_count]);
	for (unsigned i = 0; i < CORE_DEVICES_MAX; i++)
		hotplug_fini(&server->hotplugs[i]);
	if (server->next_round)
		event_free(server->next_round);
	logind_close(server->logind);
	probe_destroy(server->probe);
	if (server->events)
		event_base_free(server->events);
}

void server_settle(struct server *server)
{
	core_unwatch_ticks(server->core);
	logind_settle(server->logind);
	calls_retry(server);
	files_notify(server);
}

int server_launch(struct server *server, const struct spec *specs)
{
	struct device *device;
	int error = 0;

	for (unsigned i = 0; !error && (device = core_device(server->core, i)); i++) {
		const struct device_desc *desc = device_describe(device);

		error = hotplug_init(&server->hotplugs[i], server, device, &specs[i]);
		if (!error && desc->ops->launch)
			error = desc->ops->launch(desc->driver);
		if (!error)
			log_info("dsp%u: %s, %s", i, desc->name, desc->description);
	}
	return error;
}

static void server_step(struct server *server)
{
	if (event_base_loop(server->events, EVLOOP_ONCE) < 0) {
		server_stop(server, log_failure(EIO, "the event loop failed"));
		server->is_out_of_time = true;
	}
	state_settle(server->state);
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

int server_run(struct server *server, const char *state_path)
{
	int error = watchdog_start(server);

	if (!error && state_path)
		error = state_open(state_path, server->core, server->events, &server->state);
	if (error)
		return error;
	/* Not earlier: the bus would go on taking the connection for root's. */
	server->logind = logind_connect(server->events, core_device(server->core, 0));
	log_info("ready");
	log_ration();
	notify_ready();
	while (!server->is_stopping)
		server_step(server);

	notify_stopping();
	event_base_once(server->events, -1, EV_TIMEOUT, stop_timed_out, server, &stop_timeout);
	/* Under --mount, the close of a program that has just ended may still be on its way. */
	event_base_loop(server->events, EVLOOP_NONBLOCK | EVLOOP_ONCE);
	while (files_are_draining(server) && !server->is_out_of_time)
		server_step(server);
	clients_dismiss(server);
	core_wind_down(server->core);
	while (!core_is_idle(server->core) && !server->is_out_of_time)
		server_step(server);
	return server->error;
}
