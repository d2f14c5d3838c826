/* Chooses a stream's shape, and keeps the worker told of it. remote.h has the rules. */
#include "remote.h"

#include <assert.h>
#include <limits.h>
#include <unistd.h>

#include "util/log.h"

#define RATE_USUAL_HZ 48000U
/* Of these, a program's buffer holds four where it can. */
#define QUANTUM_MIN_NS    (2 * NS_PER_MS)
#define QUANTUM_MAX_NS    (24 * NS_PER_MS)
#define QUANTA_PER_BUFFER 4

#define NO_SERVER "the user has no PipeWire or PulseAudio that runs; start one"

static unsigned id_next(struct remote *remote)
{
	return remote->last_id = remote->last_id % UINT_MAX + 1;
}

static bool remote_is_shared(const struct remote *remote)
{
	return remote->order.index < DIRECTION_COUNT;
}

static void link_fd_close(struct remote *remote)
{
	if (remote->link_fd >= 0)
		close(remote->link_fd);
	remote->link_fd = -1;
}

void remote_flush(struct remote *remote)
{
	if (!remote->is_unsent ||
	    !connection_send(remote->connection, &remote->order, remote->link_fd))
		return;
	remote->is_unsent = false;
	link_fd_close(remote);
}

static void order_update(struct remote *remote)
{
	remote->is_unsent = true;
	remote_flush(remote);
}

void remote_init(struct remote *remote, struct connection *connection, unsigned slot)
{
	*remote = (struct remote){ .connection = connection,
				   .order = { SUBJECT_STREAM, slot },
				   .link_fd = -1 };
}

void remote_claim(struct remote *remote, enum direction direction, const struct stream_owner *owner)
{
	assert(!remote_is_claimed(remote));
	remote->order =
		(struct order){ SUBJECT_STREAM,  remote->order.index,          { LEVEL_FULL },
				id_next(remote), .shape.direction = direction, .owner = *owner };
	remote->rate_hz = 0;
	remote->has_new_level = false;
	connection_hold(remote->connection);
}

void remote_free(struct remote *remote)
{
	assert(!remote->transfer.link);
	remote->order.stream_id = 0;
	order_update(remote);
	connection_release(remote->connection);
}

/* Servers round a quantum down to a power of two, so one is asked for. */
static unsigned quantum_choose(int64_t buffer_ns, unsigned rate_hz)
{
	const uint64_t most_frames =
		ns_to_frames(MIN(buffer_ns / QUANTA_PER_BUFFER, QUANTUM_MAX_NS), rate_hz);
	unsigned frames = 1;

	while (2ULL * frames <= most_frames || frames < ns_to_frames(QUANTUM_MIN_NS, rate_hz))
		frames *= 2;
	return frames;
}

/*
 * The stream has the rate of where it goes, so that the server resamples nothing, and the program's
 * own channels, so that the server places them. Mono becomes stereo, to have a balance.
 */
static struct stream_shape shape_choose(const struct remote *remote,
					const struct engine_request *request)
{
	const enum direction direction = remote->order.shape.direction;
	const struct server_port *port =
		&remote->connection->facts.ports[request->wants_mix ? DIRECTION_PLAY : direction];
	const unsigned rate_hz = remote->rate_hz ? remote->rate_hz
				 : port->rate_hz ? port->rate_hz
						 : RATE_USUAL_HZ;
	const enum sample_type sample = request->format.sample;
	struct stream_shape shape = { direction, request->format, request->map,
				      quantum_choose(request->buffer_ns, rate_hz),
				      request->wants_mix };

	if (shape.map.channels == 1 || remote_is_shared(remote))
		shape.map = channel_map_default(2);
	shape.format = (struct pcm_format){ sample, rate_hz, shape.map.channels };
	/* Sound that needs no work is only copied. Any other is not rounded on its way. */
	if (remote_is_shared(remote) || !pcm_format_equal(&shape.format, &request->format) ||
	    (sample != SAMPLE_NATIVE(SAMPLE_S16) && sample != SAMPLE_NATIVE(SAMPLE_S32)))
		shape.format.sample = SAMPLE_NATIVE(SAMPLE_FLOAT);
	return shape;
}

/*
 * Another program may have the server on a shorter quantum, but that ends without notice. A move to
 * another sink can bring two quanta at once, and a long buffer can afford the lead for those too.
 */
static unsigned burst_expect(const struct stream_shape *shape, int64_t buffer_ns)
{
	const int64_t quantum_ns = frames_to_ns(shape->quantum_frames, shape->format.rate_hz);

	return buffer_ns >= quantum_ns * 2 * QUANTA_PER_BUFFER ? shape->quantum_frames * 3 / 2
							       : shape->quantum_frames;
}

/* A shared stream is in the server only while its engine is open. */
static int remote_open(void *context, const struct engine_request *request,
		       struct engine_setup *setup)
{
	struct remote *remote = context;
	struct order *order = &remote->order;
	int fd;

	if (!connection_seek(remote->connection))
		return log_failure(ENOENT, NO_SERVER);
	if (remote_is_shared(remote))
		remote_claim(
			remote, order->index,
			&(struct stream_owner){ .program = "Boomer", .label = "Other programs" });
	order->shape = shape_choose(remote, request);
	*setup = (struct engine_setup){ order->shape.format, .map = order->shape.map };
	fd = transfer_open(&remote->transfer, order->shape.direction, request->lead_ns, setup);
	if (fd < 0) {
		if (remote_is_shared(remote))
			remote_free(remote);
		return fd;
	}
	setup->report.burst_frames = remote->transfer.least_burst_frames =
		burst_expect(&order->shape, request->buffer_ns);
	remote->link_fd = fd;
	order->link_id = id_next(remote);
	order_update(remote);
	return 0;
}

static void remote_close(void *context)
{
	struct remote *remote = context;

	transfer_close(&remote->transfer);
	link_fd_close(remote);
	remote->order.link_id = 0;
	if (remote_is_shared(remote))
		remote_free(remote);
	else
		order_update(remote);
}

const struct engine_ops remote_ops[DIRECTION_COUNT] = {
	[DIRECTION_PLAY] = { remote_open, remote_close, transfer_start, transfer_stop,
			     transfer_count, transfer_commit },
	[DIRECTION_RECORD] = { remote_open, remote_close, transfer_start, transfer_stop,
			       transfer_count },
};

void remote_set_owner(void *context, const struct stream_owner *owner)
{
	struct remote *remote = context;

	if (owners_look_alike(&remote->order.owner, owner))
		return;
	remote->order.owner = *owner;
	order_update(remote);
}

/* A program that sets no level gets the one that the server remembers for it. */
void remote_set_volume(void *context, const struct volume *volume)
{
	struct remote *remote = context;
	struct server_level *level = &remote->order.level;
	const struct server_level wanted = { volume_pair(volume), volume->is_muted,
					     level->serial % UINT_MAX + 1 };

	if (server_level_equal(level, &wanted))
		return;
	*level = wanted;
	remote->has_new_level = false;
	order_update(remote);
}

bool remote_take_volume(void *context, struct volume *volume)
{
	struct remote *remote = context;

	if (!remote->has_new_level)
		return false;
	remote->has_new_level = false;
	volume_set_pair(volume, remote->order.level.pair);
	volume->is_muted = remote->order.level.is_muted;
	return true;
}

unsigned remote_take_notice(struct remote *remote, const struct notice *notice)
{
	struct order *order = &remote->order;

	if (!remote_is_claimed(remote) || notice->stream_id != order->stream_id)
		return 0;
	if (remote->transfer.link && notice->link_id == order->link_id) {
		struct engine_report *report = &remote->transfer.setup->report;

		if (*notice->text) {
			engine_report_loss(report, notice->text);
		} else if (notice->rate_hz && notice->rate_hz != order->shape.format.rate_hz &&
			   report->status == ENGINE_WORKS) {
			remote->rate_hz = notice->rate_hz;
			report->status = ENGINE_CHANGED;
		}
	}
	if (notice->level.serial != order->level.serial ||
	    server_level_equal(&notice->level, &order->level))
		return 0;
	order->level = notice->level;
	remote->has_new_level = true;
	return DEVICE_NEWS_VOLUMES;
}

/* The next server may remember nothing, so a level that it chose counts as the daemon's now. */
void remote_note_loss(struct remote *remote)
{
	struct server_level *level = &remote->order.level;

	remote->rate_hz = 0;
	remote->is_unsent = false;
	link_fd_close(remote);
	remote->order.link_id = 0;
	if (level->serial == 0 && (level->pair != LEVEL_FULL || level->is_muted))
		level->serial = 1;
	if (remote->transfer.link)
		engine_report_loss(&remote->transfer.setup->report, NO_SERVER);
}
