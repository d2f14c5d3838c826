/* Answers PulseAudio's requests from a link, and fills a link with what it records. */
#include "pump.h"

#include "levels.h"

#define TIMING_PERIOD_NS (200 * NS_PER_MS)
/* The server asks only once, so a request that the link could not meet is looked at again. */
#define RETRY_US 1000

static void play_pump(struct pump *pump);

static void retry_is_due(pa_mainloop_api *loop, pa_time_event *event, const struct timeval *time,
			 void *pump)
{
	play_pump(pump);
}

static void retry_arm(struct pump *pump)
{
	struct timeval time;

	pa_timeval_add(pa_gettimeofday(&time), RETRY_US);
	if (pump->retry)
		pump->loop->time_restart(pump->retry, &time);
	else
		pump->retry = pump->loop->time_new(pump->loop, &time, retry_is_due, pump);
}

/*
 * From now until the next frame that is written will be heard. libpulse's own estimate is smoothed,
 * and takes seconds to settle.
 */
static void delay_report(struct pump *pump, int64_t now_ns)
{
	const pa_timing_info *timing = pa_stream_get_timing_info(pump->stream);
	const struct pcm_format *format = &pump->end.format;
	int64_t queued_frames, sink_us;

	if (now_ns - pump->timed_at_ns >= TIMING_PERIOD_NS) {
		pump->timed_at_ns = now_ns;
		operation_forget(pa_stream_update_timing_info(pump->stream, NULL, NULL));
	}
	if (!timing || timing->write_index_corrupt || timing->read_index_corrupt)
		return;
	queued_frames =
		(timing->write_index - timing->read_index) / (int64_t)pcm_frame_bytes(format);
	sink_us = (int64_t)timing->sink_usec -
		  (timing->playing ? (int64_t)pa_timeval_age(&timing->timestamp) : 0);
	if (timing->playing || pump->end.link->worker_frames == 0)
		pump->end.link->delay_frames = (unsigned)MAX(
			queued_frames + sink_us * format->rate_hz / (int64_t)PA_USEC_PER_SEC, 0);
}

/* With `is_silent` it writes silence. Returns how many frames it wrote. */
static size_t frames_write(struct pump *pump, size_t frames, bool is_silent)
{
	const size_t frame_bytes = pcm_frame_bytes(&pump->end.format);
	size_t done = 0;

	while (done < frames) {
		size_t bytes = (frames - done) * frame_bytes, part;
		void *data;

		if (pa_stream_begin_write(pump->stream, &data, &bytes) < 0)
			break;
		part = MIN(bytes / frame_bytes, frames - done);
		if (is_silent)
			memset(data, 0, part * frame_bytes);
		else
			part = link_end_take(&pump->end, data, part);
		if (part == 0) {
			pa_stream_cancel_write(pump->stream);
			break;
		}
		pa_stream_write(pump->stream, data, part * frame_bytes, NULL, 0, PA_SEEK_RELATIVE);
		done += part;
	}
	return done;
}

/* Silence keeps the server going until its buffer is full and the mixer is ready. */
static void play_pump(struct pump *pump)
{
	struct link_end *end = &pump->end;
	const size_t bytes = end->link ? pa_stream_writable_size(pump->stream) : 0;
	const size_t frames =
		bytes == 0 || bytes == (size_t)-1 ? 0 : bytes / pcm_frame_bytes(&end->format);
	const int64_t now_ns = monotonic_ns();

	if (frames == 0)
		return;
	delay_report(pump, now_ns);
	if (pump->is_refilling || !link_end_announce_burst(end, frames)) {
		frames_write(pump, frames, true);
		return;
	}
	link_end_set_clock(end, end->link->worker_frames, now_ns);
	if (frames_write(pump, frames, false) < frames)
		retry_arm(pump);
	else
		link_end_note_whole(end, true);
}

static void room_appeared(pa_stream *stream, size_t bytes, void *pump)
{
	play_pump(pump);
}

/* It plays, so from here on it asks at its own pace, and its delay is worth knowing. */
static void playing_began(pa_stream *stream, void *argument)
{
	struct pump *pump = argument;

	pump->is_refilling = false;
	pump->timed_at_ns = 0;
}

static void buffer_ran_dry(pa_stream *stream, void *argument)
{
	struct pump *pump = argument;
	const struct link *link = pump->end.link;

	if (link && link->worker_frames > 0 && link->lead_frames > 0)
		link_end_note_whole(&pump->end, false);
	pump->is_refilling = true;
	play_pump(pump);
}

/* A hole comes as NULL, and is silence. */
static void sound_arrived(pa_stream *stream, size_t bytes, void *argument)
{
	struct link_end *end = &((struct pump *)argument)->end;
	const void *data;

	if (end->link)
		link_end_set_clock(end, end->link->worker_frames, monotonic_ns());
	while (pa_stream_peek(stream, &data, &bytes) == 0 && bytes > 0) {
		const size_t frames = end->link ? bytes / pcm_frame_bytes(&end->format) : 0;

		if (end->link)
			link_end_note_whole(end, link_end_put(end, data, frames) == frames);
		pa_stream_drop(stream);
	}
}

/* What a paused stream still holds would be stale by the time that it goes on. */
static void cork_update(struct pump *pump)
{
	pump->is_refilling = true;
	operation_forget(pa_stream_cork(pump->stream, !pump->end.link, NULL, NULL));
	if (!pump->end.link)
		operation_forget(pa_stream_flush(pump->stream, NULL, NULL));
	else if (pump->end.direction == DIRECTION_PLAY)
		play_pump(pump);
}

void pump_start(struct pump *pump, pa_stream *stream, pa_mainloop_api *loop)
{
	pump->stream = stream;
	pump->loop = loop;
	pa_stream_set_write_callback(stream, room_appeared, pump);
	pa_stream_set_started_callback(stream, playing_began, pump);
	pa_stream_set_underflow_callback(stream, buffer_ran_dry, pump);
	pa_stream_set_read_callback(stream, sound_arrived, pump);
	cork_update(pump);
}

void pump_link(struct pump *pump, struct link_end end)
{
	link_end_close(&pump->end);
	pump->end = end;
	if (pump->stream)
		cork_update(pump);
}

void pump_stop(struct pump *pump)
{
	link_end_close(&pump->end);
	if (pump->retry)
		pump->loop->time_free(pump->retry);
	*pump = (struct pump){ 0 };
}
