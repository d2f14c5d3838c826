/*
 * One user's instance of the desktop device: a remote for each stream, and the levels of the
 * server's default sink and source as its controls. Event thread; nothing here waits.
 */
#include "instance.h"

#include <limits.h>
#include <stdlib.h>

#include "remote.h"
#include "util/log.h"
#include "util/memory.h"

/* For each interrupt, so that a worker that floods its socket holds up nobody. */
#define EVENTS_MAX 64
/* PulseAudio mixes only 32 streams of a sink, and the shared stream must be among them. */
#define PULSEAUDIO_PRIVATE_STREAMS_MAX 31U

/* The level of the default sink or source. */
struct port {
	struct connection *connection;
	struct order order;
	bool is_unsent;
};

static int level_write(const struct control_desc *control, unsigned value);
static unsigned level_read(const struct control_desc *control);

static const struct control_desc controls[] = {
	{ CONTROL_VOLUME, "Volume of the default sink", CONTROL_STEREO, CONTROL_GROUP_PLAYBACK,
	  LEVEL_FULL, .write = level_write, .read = level_read, .is_foreign = true },
	{ CONTROL_MUTE, "Silences the default sink", CONTROL_SWITCH, CONTROL_GROUP_PLAYBACK,
	  .write = level_write, .read = level_read, .is_foreign = true },
	{ CONTROL_RECORD_GAIN, "Volume of the default source", CONTROL_STEREO, CONTROL_GROUP_RECORD,
	  LEVEL_FULL, .write = level_write, .read = level_read, .is_foreign = true },
	{ CONTROL_OWN_VOLUME, "Boomer's own level, before the server's", CONTROL_STEREO,
	  CONTROL_GROUP_PLAYBACK, LEVEL_FULL },
	{ CONTROL_OWN_MUTE, "Silences Boomer's programs only", CONTROL_SWITCH,
	  CONTROL_GROUP_PLAYBACK },
};

struct instance {
	struct connection connection;
	struct remote remotes[SLOT_COUNT];
	struct port ports[DIRECTION_COUNT];
	struct control_desc controls[ARRAY_SIZE(controls)];
};

static void port_flush(struct port *port)
{
	port->is_unsent = port->is_unsent && !connection_send(port->connection, &port->order, -1);
}

/* Without a server the value goes nowhere, so that it cannot surprise anyone when one comes. */
static int level_write(const struct control_desc *control, unsigned value)
{
	struct port *port = control->context;
	struct server_level *level = &port->order.level;

	*(control->type == CONTROL_SWITCH ? &level->is_muted : &level->pair) = value;
	if (port->connection->facts.state != SERVER_CONNECTED)
		return 0;
	level->serial = level->serial % UINT_MAX + 1;
	port->is_unsent = true;
	port_flush(port);
	return 0;
}

static unsigned level_read(const struct control_desc *control)
{
	const struct port *port = control->context;

	return control->type == CONTROL_SWITCH ? port->order.level.is_muted
					       : port->order.level.pair;
}

/* A new worker tells the levels before it takes orders, and counts the changes from 0 again. */
static unsigned port_take_notice(struct port *port, const struct notice *notice)
{
	if (port->connection->facts.state == SERVER_CONNECTED &&
	    notice->level.serial != port->order.level.serial)
		return 0;
	port->is_unsent = false;
	port->order.level = notice->level;
	return DEVICE_NEWS_CONTROLS;
}

static void orders_flush(struct instance *instance)
{
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		port_flush(&instance->ports[direction]);
	for (unsigned slot = 0; slot < SLOT_COUNT; slot++)
		remote_flush(&instance->remotes[slot]);
}

static unsigned event_serve(struct instance *instance, enum connection_event event,
			    const struct notice *notice)
{
	if (event == CONNECTION_NOTICE)
		return notice->subject == SUBJECT_PORT
			       ? port_take_notice(&instance->ports[notice->index], notice)
			       : remote_take_notice(&instance->remotes[notice->index], notice);
	for (unsigned slot = 0; event == CONNECTION_LOST && slot < SLOT_COUNT; slot++)
		remote_note_loss(&instance->remotes[slot]);
	orders_flush(instance);
	return event == CONNECTION_MADE ? DEVICE_NEWS_BACK : 0;
}

static unsigned instance_interrupt(void *driver)
{
	struct instance *instance = driver;
	enum connection_event event = CONNECTION_NOTICE;
	struct notice notice;
	unsigned news = 0;

	/* Room in the socket ends the round, since the orders may well fill it again. */
	for (int left = EVENTS_MAX; left > 0 && event != CONNECTION_WRITABLE; left--) {
		event = connection_poll(&instance->connection, &notice);
		if (event == CONNECTION_QUIET)
			break;
		news |= event_serve(instance, event, &notice);
	}
	return news | (instance->connection.spawner->is_gone ? DEVICE_NEWS_FATAL : 0);
}

static struct engine_desc engine_describe(struct remote *remote, enum direction direction)
{
	return (struct engine_desc){ direction,
				     false,
				     &remote_ops[direction],
				     remote,
				     { SAMPLE_NATIVE(SAMPLE_FLOAT), 48000, 2 } };
}

static int instance_create_engine(void *driver, const struct stream_owner *owner,
				  struct engine_desc *desc)
{
	struct instance *instance = driver;
	const unsigned count = instance->connection.kind == SERVER_PULSEAUDIO
				       ? PULSEAUDIO_PRIVATE_STREAMS_MAX
				       : PRIVATE_STREAMS_MAX;

	for (unsigned i = 0; i < count; i++) {
		struct remote *remote = &instance->remotes[DIRECTION_COUNT + i];

		if (remote_is_claimed(remote))
			continue;
		remote_claim(remote, desc->direction, owner);
		*desc = engine_describe(remote, desc->direction);
		return 0;
	}
	return -ENOSPC;
}

static void instance_destroy_engine(void *engine)
{
	remote_free(engine);
}

static void user_hold(void *driver)
{
	connection_hold(&((struct instance *)driver)->connection);
}

static void user_release(void *driver)
{
	connection_release(&((struct instance *)driver)->connection);
}

static void instance_destroy(void *driver)
{
	connection_fini(&((struct instance *)driver)->connection);
	free(driver);
}

int desktop_instance_create(struct spawner *spawner, uid_t uid, struct device_desc *desc)
{
	static const struct device_ops ops = {
		.interrupt = instance_interrupt,
		.engine_create = instance_create_engine,
		.engine_destroy = instance_destroy_engine,
		.engine_set_owner = remote_set_owner,
		.engine_set_volume = remote_set_volume,
		.engine_take_volume = remote_take_volume,
		.hold = user_hold,
		.release = user_release,
		.destroy = instance_destroy,
	};
	struct instance *instance = resident_alloc(sizeof(*instance));
	int error;

	if (!instance)
		return log_out_of_memory();
	error = connection_init(&instance->connection, spawner, uid);
	if (error) {
		instance_destroy(instance);
		return error;
	}
	*desc = (struct device_desc){ .description = "your sound server",
				      .ops = &ops,
				      .driver = instance,
				      .never_waits = true,
				      .interrupt_fd = instance->connection.epoll_fd,
				      .engine_count = DIRECTION_COUNT,
				      .control_count = ARRAY_SIZE(controls),
				      .controls = instance->controls,
				      .records_mix = true,
				      .server = &instance->connection.facts };
	for (unsigned slot = 0; slot < SLOT_COUNT; slot++)
		remote_init(&instance->remotes[slot], &instance->connection, slot);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		instance->ports[direction] =
			(struct port){ &instance->connection,
				       { SUBJECT_PORT, direction, { LEVEL_FULL } } };
		desc->engines[direction] =
			engine_describe(&instance->remotes[direction], direction);
	}
	for (size_t i = 0; i < ARRAY_SIZE(controls); i++) {
		instance->controls[i] = controls[i];
		instance->controls[i].context =
			&instance->ports[controls[i].group == CONTROL_GROUP_RECORD
						 ? DIRECTION_RECORD
						 : DIRECTION_PLAY];
	}
	return 0;
}
