/* Serves the daemon's orders, and sends its notices. worker.h has the rules. */
#include "worker.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "util/log.h"
#include "util/text.h"

#define EXIT_USAGE 2
#define ECHO_NS    (200 * NS_PER_MS)
/* Notices that are held back, or that found the socket full, are looked at this often. */
#define RETRY_NS (20 * NS_PER_MS)

static struct {
	const struct server_ops *ops;
	int timer_fd;
	struct worker_stream streams[SLOT_COUNT];
	struct report ports[DIRECTION_COUNT];
	struct report ready;
	bool is_ready;
} worker;

_Noreturn void worker_end(void)
{
	_exit(EXIT_SUCCESS);
}

static void report_flush(struct report *report)
{
	struct server_level *level = &report->notice.level;

	if (report->has_heard && monotonic_ns() >= report->echo_until_ns) {
		report->is_unsent |= !server_level_equal(level, &report->heard);
		*level = (struct server_level){ report->heard.pair, report->heard.is_muted,
						level->serial };
		report->has_heard = false;
	}
	if (report->is_unsent)
		report->is_unsent = packet_send(HELPER_FD, &report->notice, sizeof(report->notice),
						-1) == -EAGAIN;
	if (report->is_unsent || report->has_heard)
		timerfd_settime(worker.timer_fd, 0,
				&(struct itimerspec){ .it_value = ns_to_timespec(RETRY_NS) }, NULL);
}

static void report_send(struct report *report)
{
	report->is_unsent = true;
	report_flush(report);
}

static void report_hear(struct report *report, unsigned pair, bool is_muted)
{
	report->heard = (struct server_level){ pair, is_muted };
	report->has_heard = true;
	report_flush(report);
}

/*
 * Returns the parts that the server must be given. A level above 100% reads as 100, so setting only
 * the mute must leave it alone.
 */
static unsigned report_take_level(struct report *report, const struct server_level *ordered)
{
	struct server_level *known = &report->notice.level;
	const struct server_level *heard = report->has_heard ? &report->heard : known;
	unsigned parts = 0;

	if (ordered->serial == known->serial)
		return 0;
	if (ordered->pair != known->pair || ordered->pair != heard->pair)
		parts |= LEVEL_PART_PAIR;
	if (ordered->is_muted != known->is_muted || ordered->is_muted != heard->is_muted)
		parts |= LEVEL_PART_MUTE;
	*known = *ordered;
	report->has_heard = false;
	report->echo_until_ns = monotonic_ns() + ECHO_NS;
	return parts;
}

void worker_report_port(enum direction direction, const char *description, unsigned rate_hz)
{
	struct report *report = &worker.ports[direction];
	char text[sizeof(report->notice.text)];

	text_mend(text, sizeof(text), description ? description : "");
	if (rate_hz == report->notice.rate_hz && strcmp(text, report->notice.text) == 0)
		return;
	FIELD_PRINT(report->notice.text, "%s", text);
	report->notice.rate_hz = rate_hz;
	report_send(report);
}

void worker_report_port_level(enum direction direction, unsigned pair, bool is_muted)
{
	report_hear(&worker.ports[direction], pair, is_muted);
}

/* The daemon may still have an earlier worker's levels, so these are sent even if they are full. */
void worker_report_ready(void)
{
	if (worker.is_ready)
		return;
	worker.is_ready = true;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		report_send(&worker.ports[direction]);
	report_send(&worker.ready);
}

/* A server gives a new stream the level that it remembers, but the program's own choice is newer.
 */
void worker_report_level(struct worker_stream *stream, unsigned pair, bool is_muted)
{
	const struct server_level *known = &stream->report.notice.level;

	if (stream->has_begun || known->serial == 0)
		report_hear(&stream->report, pair, is_muted);
	else if (!server_level_equal(known, &(struct server_level){ pair, is_muted }))
		worker.ops->stream_set_level(stream, known, LEVEL_PART_PAIR | LEVEL_PART_MUTE);
}

void worker_report_rate(struct worker_stream *stream, unsigned rate_hz)
{
	if (rate_hz == stream->report.notice.rate_hz)
		return;
	stream->report.notice.rate_hz = rate_hz;
	report_send(&stream->report);
}

void worker_report_failure(struct worker_stream *stream, const char *cause)
{
	stream->has_failed = true;
	FIELD_PRINT(stream->report.notice.text, "%.60s; see `boomer-mixerctl doctor`", cause);
	report_send(&stream->report);
}

static bool shape_equal(const struct stream_shape *a, const struct stream_shape *b)
{
	return a->direction == b->direction && pcm_format_equal(&a->format, &b->format) &&
	       channel_map_equal(&a->map, &b->map) && a->quantum_frames == b->quantum_frames &&
	       a->wants_mix == b->wants_mix;
}

/* A level that the server chose for the last stream holds for its successor. */
static int stream_create(struct worker_stream *stream)
{
	const struct server_level *level = &stream->report.notice.level;
	const bool keeps_level = level->serial != 0 || level->pair != LEVEL_FULL || level->is_muted;
	int error;

	stream->has_begun = stream->has_failed = false;
	stream->report.notice.rate_hz = 0;
	error = worker.ops->stream_create(stream);
	if (!error && keeps_level)
		worker.ops->stream_set_level(stream, level, LEVEL_PART_PAIR | LEVEL_PART_MUTE);
	return error;
}

static void stream_relink(struct worker_stream *stream, const struct stream_shape *old_shape,
			  int link_fd)
{
	const struct stream_shape *shape = &stream->order.shape;
	struct notice *notice = &stream->report.notice;
	struct link_end end = { 0 };
	int error = 0;

	notice->link_id = stream->order.link_id;
	*notice->text = '\0';
	if (link_fd >= 0 && (!stream->own || stream->has_failed || !shape_equal(shape, old_shape)))
		error = stream_create(stream);
	if (!error && link_fd >= 0)
		error = link_end_open(&end, link_fd, shape->direction, &shape->format);
	if (error)
		worker_report_failure(stream, strerror(-error));
	else if (stream->own)
		worker.ops->stream_link(stream, end);
	/* The stream may have been moved while it was paused. */
	if (link_fd >= 0 && notice->rate_hz && notice->rate_hz != shape->format.rate_hz)
		report_send(&stream->report);
}

static void stream_order_serve(struct worker_stream *stream, const struct order *order, int link_fd)
{
	struct order old;
	unsigned parts;

	if (order->stream_id != stream->order.stream_id) {
		if (stream->own)
			worker.ops->stream_destroy(stream);
		*stream = (struct worker_stream){ .report.notice = { SUBJECT_STREAM,
								     order->index,
								     { LEVEL_FULL },
								     .stream_id =
									     order->stream_id } };
	}
	old = stream->order;
	stream->order = *order;
	parts = report_take_level(&stream->report, &order->level);
	if (stream->own && parts)
		worker.ops->stream_set_level(stream, &order->level, parts);
	if (stream->own && !owners_look_alike(&old.owner, &order->owner))
		worker.ops->stream_rename(stream);
	if (order->link_id != old.link_id)
		stream_relink(stream, &old.shape, link_fd);
}

static void order_serve(const struct order *order, int link_fd)
{
	unsigned parts;

	if (order->subject == SUBJECT_STREAM && order->index < SLOT_COUNT)
		stream_order_serve(&worker.streams[order->index], order, link_fd);
	else if (order->index < DIRECTION_COUNT &&
		 (parts = report_take_level(&worker.ports[order->index], &order->level)))
		worker.ops->port_set_level(order->index, &order->level, parts);
}

void worker_serve(void)
{
	struct packet_extras extras;
	struct order order;
	uint64_t expiries;
	int error;

	while ((error = packet_receive(HELPER_FD, &order, sizeof(order), &extras)) == 0) {
		order_serve(&order, extras.fd);
		if (extras.fd >= 0)
			close(extras.fd);
	}
	if (error != -EAGAIN)
		worker_end();
	if (read(worker.timer_fd, &expiries, sizeof(expiries)) < 0)
		return;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		report_flush(&worker.ports[direction]);
	report_flush(&worker.ready);
	for (unsigned slot = 0; slot < SLOT_COUNT; slot++)
		report_flush(&worker.streams[slot].report);
}

int worker_start(const char *name, const struct server_ops *ops)
{
	const int epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	struct epoll_event readable = { EPOLLIN };

	/* It was run by its descriptor, which leaves it a number for a name. */
	prctl(PR_SET_NAME, name);
	worker.ops = ops;
	worker.ready.notice.subject = SUBJECT_READY;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		worker.ports[direction].notice =
			(struct notice){ SUBJECT_PORT, direction, { LEVEL_FULL } };
	worker.timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	if (epoll_fd == HELPER_FD || epoll_ctl(epoll_fd, EPOLL_CTL_ADD, HELPER_FD, &readable) < 0 ||
	    epoll_ctl(epoll_fd, EPOLL_CTL_ADD, worker.timer_fd, &readable) < 0) {
		log_line("error: ", "only boomerd runs this; give it --device desktop");
		_exit(EXIT_USAGE);
	}
	return epoll_fd;
}
