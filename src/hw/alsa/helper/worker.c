/*
 * Moves frames between a link and a PCM, and reports the PCM's clock and delay. It wakes on a timer
 * and never blocks on the PCM, so the audio thread need not signal it. A worker's main thread.
 */
#include "worker.h"

#include <stdarg.h>

#include "pcm.h"

#define PERIODS       4
#define PERIOD_MAX_NS (20 * NS_PER_MS)
/* Capture is read as it comes, so a long buffer adds no delay. */
#define RECORD_BUFFER_NS (500 * NS_PER_MS)
#define RECORD_PERIOD_NS (10 * NS_PER_MS)
#define CHUNK_FRAMES     1024
#define SAMPLE_MAX_BYTES 4

struct worker {
	struct pcm pcm;
	struct link *link;
	unsigned earlier_xruns, xruns;
	int64_t nap_ns;

	/* Since the PCM last started. */
	int64_t started_ns;
	uint64_t passed_frames; /* written or read, with any silence */
	bool has_moved;
	bool has_clock; /* ALSA's null PCM, and files over it, take any amount at once */

	uint8_t chunk[CHUNK_FRAMES * CHANNELS_MAX * SAMPLE_MAX_BYTES];
};

static atomic_bool is_stopping;

static void stop_signalled(int signal)
{
	is_stopping = true;
}

bool worker_fail(struct link *link, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(link->failure, sizeof(link->failure), format, arguments);
	va_end(arguments);
	return false;
}

static bool worker_plays(const struct worker *worker)
{
	return worker->pcm.direction == DIRECTION_PLAY;
}

/* Between the chunk, in the PCM's order of channels, and the ring's next frames, in ours. */
static void chunk_exchange(struct worker *worker, size_t frames)
{
	const struct pcm_format *format = &worker->pcm.format;
	const size_t bytes = sample_bytes(format->sample), ring_frames = link_ring_frames(format);
	const uint64_t first_frame = worker->link->worker_frames;
	uint8_t *theirs = worker->chunk;

	for (uint64_t frame = first_frame; frame < first_frame + frames; frame++) {
		uint8_t *data = worker->link->ring + frame % ring_frames * format->channels * bytes;

		for (unsigned i = 0; i < format->channels; i++, theirs += bytes) {
			uint8_t *ours = data + worker->pcm.our_channels[i] * bytes;

			if (worker_plays(worker))
				memcpy(theirs, ours, bytes);
			else
				memcpy(ours, theirs, bytes);
		}
	}
}

/* Returns how many frames passed, or a negative errno. */
static long chunk_pass(struct worker *worker, size_t frames)
{
	const long passed = worker_plays(worker)
				    ? snd_pcm_writei(worker->pcm.handle, worker->chunk, frames)
				    : snd_pcm_readi(worker->pcm.handle, worker->chunk, frames);

	worker->passed_frames += (uint64_t)MAX(passed, 0);
	return passed == -EAGAIN ? 0 : passed;
}

static size_t link_ready_frames(const struct worker *worker)
{
	const struct link *link = worker->link;

	return (size_t)(link->daemon_frames - link->worker_frames) +
	       (worker_plays(worker) ? 0 : link_ring_frames(&worker->pcm.format));
}

/* Moves up to `frames`. Returns how many, or a negative errno. */
static long frames_move(struct worker *worker, size_t frames)
{
	const size_t ready_frames = link_ready_frames(worker);
	size_t done = 0;

	frames = MIN(frames, ready_frames);
	while (done < frames) {
		const size_t part = MIN(frames - done, CHUNK_FRAMES);
		long passed;

		if (worker_plays(worker))
			chunk_exchange(worker, part);
		passed = chunk_pass(worker, part);
		if (passed < 0)
			return passed;
		if (passed == 0)
			break;
		if (!worker_plays(worker))
			chunk_exchange(worker, (size_t)passed);
		worker->link->worker_frames += (uint64_t)passed;
		done += (size_t)passed;
	}
	return (long)done;
}

/* The buffer starts full. What the link lacks is silence before its sound, and not a gap in it. */
static long buffer_fill(struct worker *worker)
{
	const size_t buffer_frames = worker->pcm.buffer_frames;
	const size_t ready_frames = link_ready_frames(worker);
	const size_t silent_frames = buffer_frames - MIN(ready_frames, buffer_frames);
	long passed = 1;

	memset(worker->chunk, 0, sizeof(worker->chunk));
	while (passed > 0 && worker->passed_frames < silent_frames)
		passed = chunk_pass(
			worker, (size_t)MIN(silent_frames - worker->passed_frames, CHUNK_FRAMES));
	return passed < 0 ? passed : frames_move(worker, buffer_frames - silent_frames);
}

static int worker_start(struct worker *worker)
{
	const struct link *link = worker->link;
	struct pcm *pcm = &worker->pcm;
	int64_t buffer_ns = RECORD_BUFFER_NS, period_ns = RECORD_PERIOD_NS;
	long result;

	if (worker_plays(worker)) {
		while (link->lead_frames == 0)
			sleep_ns(NS_PER_MS);
		buffer_ns = MAX(link_buffer_ns(worker->earlier_xruns + worker->xruns),
				frames_to_ns(link->lead_frames, pcm->format.rate_hz));
		period_ns = MIN(buffer_ns / PERIODS, PERIOD_MAX_NS);
	}
	worker->nap_ns = period_ns / 2;
	worker->passed_frames = 0;
	worker->has_moved = false;
	result = pcm_prepare(pcm, buffer_ns, period_ns);
	if (result >= 0 && worker_plays(worker))
		result = buffer_fill(worker);
	if (result >= 0 && snd_pcm_state(pcm->handle) == SND_PCM_STATE_PREPARED)
		result = snd_pcm_start(pcm->handle);
	if (result >= 0)
		result = snd_pcm_avail(pcm->handle);
	worker->started_ns = monotonic_ns();
	worker->has_clock = result != (long)pcm->buffer_frames;
	return (int)MIN(result, 0);
}

/* The room, or the recorded frames. For a PCM without a clock, as if it had one. */
static long worker_available_frames(const struct worker *worker)
{
	const struct pcm *pcm = &worker->pcm;
	uint64_t due_frames;

	if (worker->has_clock)
		return snd_pcm_avail(pcm->handle);
	due_frames = ns_to_frames(monotonic_ns() - worker->started_ns, pcm->format.rate_hz);
	return (long)(due_frames + (worker_plays(worker) ? pcm->buffer_frames : 0) -
		      worker->passed_frames);
}

static void movement_report(struct worker *worker)
{
	worker->has_moved = true;
	worker->link->has_moved = true;
	/* Plugins report a dead server as an xrun too, so only one that was survived counts. */
	worker->link->xruns = worker->xruns;
}

static int play_report(struct worker *worker, size_t room_frames)
{
	const struct pcm *pcm = &worker->pcm;
	const size_t queued_frames = pcm->buffer_frames - MIN(room_frames, pcm->buffer_frames);
	struct link *link = worker->link;
	const uint64_t taken_frames = link->worker_frames;
	snd_pcm_sframes_t delay_frames = (snd_pcm_sframes_t)queued_frames;
	const int error = worker->has_clock ? snd_pcm_delay(pcm->handle, &delay_frames) : 0;

	if (error)
		return error;
	/* Half a period more, so that there is usually sound at hand when room appears. */
	link->wanted_frames = taken_frames + room_frames + pcm->period_frames / 2;
	link->heard_at_ns = monotonic_ns();
	link->heard_frames = taken_frames - MIN((uint64_t)MAX(delay_frames, 0), taken_frames);
	return 0;
}

static int worker_step(struct worker *worker)
{
	const long available = worker_available_frames(worker);
	const long moved = available < 0 ? available : frames_move(worker, (size_t)available);

	if (moved < 0)
		return (int)moved;
	if (available > 0)
		movement_report(worker);
	return worker_plays(worker) ? play_report(worker, (size_t)(available - moved)) : 0;
}

/*
 * Starts again after an xrun or a card's sleep, unless the starts lead nowhere. A server that takes
 * more at once than the buffer holds looks dead too, so every length of buffer gets its try.
 */
static int worker_persist(struct worker *worker)
{
	for (;;) {
		int error = worker_start(worker);

		while (!error && !is_stopping && !(error = worker_step(worker)))
			sleep_ns(worker->nap_ns);
		if (error == -EPIPE && worker->xruns - worker->link->xruns > LINK_GROWTH_STEPS)
			return -ENOTCONN;
		if (error == -EPIPE)
			worker->xruns++;
		else if (error != -ESTRPIPE || !worker->has_moved)
			return error;
	}
}

void worker_run(const char *pcm_name, const struct order *order, struct link *link)
{
	static struct worker worker;
	int error;

	worker.pcm = (struct pcm){ .direction = order->direction, .format = order->format };
	worker.link = link;
	worker.earlier_xruns = order->xruns;
	sigaction(WORKER_STOP_SIGNAL,
		  &(struct sigaction){ .sa_handler = stop_signalled, .sa_flags = SA_RESTART },
		  NULL);
	error = pcm_open(&worker.pcm, pcm_name);
	link->is_converted = worker.pcm.is_converted;
	if (!error)
		error = worker_persist(&worker);
	if (!error) {
		snd_pcm_close(worker.pcm.handle);
		return;
	}
	worker_fail(link, "%s; %s", pcm_failure(error),
		    error == -EBUSY    ? "end the program that has the card, or use alsa:default"
		    : error == -EACCES ? "put the user in the audio group"
				       : "start the server or connect the card, and check the name "
					 "against `aplay -L`");
}
