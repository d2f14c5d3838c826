/*
 * Moves frames between a link and a PCM, and reports the PCM's clock, delay and bursts. It wakes on
 * a timer and never blocks on the PCM, so the audio thread need not signal it. A worker's main
 * thread.
 *
 * A playing PCM gets a long buffer, of which the worker fills only as much as the daemon asks. So
 * the delay can go up and down while it plays, where a new size of buffer would need a restart.
 */
#include "worker.h"

#include <stdarg.h>

#include "pcm.h"

#define PERIODS       4
#define PERIOD_MAX_NS (20 * NS_PER_MS)
/* Holds the 250 ms that underruns can grow the lead to, and the reserve. */
#define PLAY_BUFFER_NS (320 * NS_PER_MS)
/* A burst is remembered for one or two of these. */
#define BURST_WINDOW_NS (2 * NS_PER_S)
/* Starts in a row that end in an xrun before any sound has moved. The last has the longest fill. */
#define FAILED_STARTS_MAX 6U
/* Capture is read as it comes, so a long buffer adds no delay. */
#define RECORD_BUFFER_NS (500 * NS_PER_MS)
#define RECORD_PERIOD_NS (10 * NS_PER_MS)
#define CHUNK_FRAMES     1024
#define SAMPLE_MAX_BYTES 4

struct worker {
	struct pcm pcm;
	struct link *link;
	unsigned xruns;
	int64_t nap_ns;
	/* The largest burst of this window of time, and of the one before. */
	unsigned bursts_frames[2];
	int64_t window_end_ns;

	/* Since the PCM last started. */
	int64_t started_ns, stepped_ns;
	uint64_t passed_frames; /* written or read, with any silence */
	uint64_t played_frames; /* of those, what the PCM had taken at the last step */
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

static size_t fill_frames(const struct worker *worker)
{
	const size_t wanted_frames = worker->link->fill_frames;

	return MIN(wanted_frames, worker->pcm.buffer_frames);
}

/* The PCM starts filled. What the link lacks is silence before its sound, and not a gap in it. */
static long buffer_prefill(struct worker *worker)
{
	const size_t wanted_frames = fill_frames(worker);
	const size_t ready_frames = link_ready_frames(worker);
	const size_t silent_frames = wanted_frames - MIN(ready_frames, wanted_frames);
	long passed = 1;

	memset(worker->chunk, 0, sizeof(worker->chunk));
	while (passed > 0 && worker->passed_frames < silent_frames)
		passed = chunk_pass(
			worker, (size_t)MIN(silent_frames - worker->passed_frames, CHUNK_FRAMES));
	return passed < 0 ? passed : frames_move(worker, wanted_frames - silent_frames);
}

static int worker_start(struct worker *worker)
{
	const struct link *link = worker->link;
	struct pcm *pcm = &worker->pcm;
	int64_t buffer_ns = RECORD_BUFFER_NS, period_ns = RECORD_PERIOD_NS;
	long result;

	if (worker_plays(worker)) {
		while (link->fill_frames == 0 && !is_stopping)
			sleep_ns(NS_PER_MS);
		buffer_ns = frames_to_ns(link->fill_frames, pcm->format.rate_hz);
		period_ns = CLAMP(buffer_ns / PERIODS, NS_PER_MS, PERIOD_MAX_NS);
		buffer_ns = MAX(buffer_ns, PLAY_BUFFER_NS);
	}
	worker->nap_ns = period_ns / 2;
	worker->passed_frames = worker->played_frames = 0;
	worker->has_moved = false;
	result = pcm_prepare(pcm, buffer_ns, period_ns);
	if (result >= 0 && worker_plays(worker))
		result = buffer_prefill(worker);
	if (result >= 0 && snd_pcm_state(pcm->handle) == SND_PCM_STATE_PREPARED)
		result = snd_pcm_start(pcm->handle);
	if (result >= 0)
		result = snd_pcm_avail(pcm->handle);
	worker->started_ns = worker->stepped_ns = monotonic_ns();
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
	/* Plugins report a dead server as an xrun too, so only one that was survived counts. */
	worker->link->xruns = worker->xruns;
}

static void burst_report(struct worker *worker, size_t frames, int64_t now_ns)
{
	unsigned *bursts = worker->bursts_frames;

	if (now_ns >= worker->window_end_ns) {
		bursts[1] = bursts[0];
		bursts[0] = 0;
		worker->window_end_ns = now_ns + BURST_WINDOW_NS;
	}
	bursts[0] = MAX(bursts[0], (unsigned)frames);
	worker->link->burst_frames = MAX(bursts[0], bursts[1]);
}

/* What the PCM took while this process overslept was no burst. */
static void burst_measure(struct worker *worker, uint64_t played_frames)
{
	const int64_t now_ns = monotonic_ns(),
		      late_ns = now_ns - worker->stepped_ns - worker->nap_ns;
	const uint64_t taken_frames = played_frames - worker->played_frames;
	const uint64_t late_frames = ns_to_frames(MAX(late_ns, 0), worker->pcm.format.rate_hz);

	burst_report(worker, (size_t)(taken_frames - MIN(taken_frames, late_frames)), now_ns);
	worker->stepped_ns = now_ns;
	worker->played_frames = played_frames;
}

static int position_report(struct worker *worker, size_t queued_frames)
{
	const struct pcm *pcm = &worker->pcm;
	struct link *link = worker->link;
	const uint64_t taken_frames = link->worker_frames;
	/* Half a period more, so that there is usually sound at hand when room appears. */
	const uint64_t end_frame = taken_frames + fill_frames(worker) + pcm->period_frames / 2;
	snd_pcm_sframes_t delay_frames = (snd_pcm_sframes_t)queued_frames;
	const int error = worker->has_clock ? snd_pcm_delay(pcm->handle, &delay_frames) : 0;

	if (error)
		return error;
	link->wanted_frames = end_frame - MIN(queued_frames, end_frame);
	link->heard_at_ns = monotonic_ns();
	link->heard_frames = taken_frames - MIN((uint64_t)MAX(delay_frames, 0), taken_frames);
	return 0;
}

static int play_step(struct worker *worker, size_t free_frames)
{
	const size_t buffer_frames = worker->pcm.buffer_frames, wanted_frames = fill_frames(worker);
	const size_t queued_frames = buffer_frames - MIN(free_frames, buffer_frames);
	const uint64_t played_frames =
		worker->passed_frames - MIN(queued_frames, worker->passed_frames);
	const long moved = frames_move(worker, wanted_frames - MIN(queued_frames, wanted_frames));

	if (moved < 0)
		return (int)moved;
	if (played_frames > 0)
		movement_report(worker);
	burst_measure(worker, MAX(played_frames, worker->played_frames));
	return position_report(worker, queued_frames + (size_t)moved);
}

static int worker_step(struct worker *worker)
{
	long result = worker_available_frames(worker);

	if (result < 0)
		return (int)result;
	if (worker_plays(worker))
		return play_step(worker, (size_t)result);
	if (result > 0)
		movement_report(worker);
	result = frames_move(worker, (size_t)result);
	return (int)MIN(result, 0);
}

/*
 * An xrun at the very start means a dead server, or one that takes more at once than the PCM held.
 * Reporting that as a burst has the core lengthen the lead, and the next start tells the two apart.
 */
static void failed_start_report(struct worker *worker)
{
	if (worker_plays(worker))
		burst_report(worker, fill_frames(worker), monotonic_ns());
	sleep_ns(2 * worker->nap_ns);
}

/* Starts again after an xrun or a card's sleep, unless the starts lead nowhere. */
static int worker_persist(struct worker *worker)
{
	for (;;) {
		int error = worker_start(worker);

		while (!error && !is_stopping && !(error = worker_step(worker)))
			sleep_ns(worker->nap_ns);
		if (error == -ESTRPIPE && worker->has_moved)
			continue;
		if (error != -EPIPE)
			return error;
		if (++worker->xruns - worker->link->xruns > FAILED_STARTS_MAX)
			return -ENOTCONN;
		if (!worker->has_moved)
			failed_start_report(worker);
	}
}

void worker_run(const char *pcm_name, const struct order *order, struct link *link)
{
	static struct worker worker;
	int error;

	worker.pcm = (struct pcm){ .direction = order->direction, .format = order->format };
	worker.link = link;
	worker.bursts_frames[0] = order->burst_frames;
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
