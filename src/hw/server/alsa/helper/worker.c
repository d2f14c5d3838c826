/*
 * Moves frames between a link and a PCM, and reports the PCM's clock, delay and bursts. It wakes on
 * a timer and never blocks on the PCM, so the audio thread need not signal it. A worker's main
 * thread.
 *
 * A playing PCM gets a long buffer, and whatever is mixed goes into it at once. The daemon's count
 * follows what the PCM has taken, so the PCM holds the lead and no more. The delay can then go up
 * and down while it plays, where a new size of buffer would need a restart.
 */
#include "worker.h"

#include <stdarg.h>

#include "pace.h"
#include "pcm.h"

#define PERIODS_IN_LEAD 4
#define PERIOD_MAX_NS   (20 * NS_PER_MS)
/* Holds the 250 ms that the lead can grow to, and the silence of a start. */
#define PLAY_BUFFER_NS (320 * NS_PER_MS)
/* Capture is read as it comes, so a long buffer adds no delay. */
#define RECORD_BUFFER_NS (500 * NS_PER_MS)
/* Covers a first burst of 2,048 frames at 44.1 kHz. */
#define START_SILENCE_NS (50 * NS_PER_MS)
/* Covers one of 8,192 frames. */
#define START_SILENCE_MAX_NS (200 * NS_PER_MS)
/* PipeWire 0.3's plugin leaves gaps, and reports none, if a quantum takes this many periods. */
#define BURST_PERIODS_MAX 8
/* Bursts in a row that are far apart and fall short, before the period is blamed. */
#define SHORT_BURSTS_MAX 3U
/* Starts in a row that end in an xrun before any sound has moved. */
#define FAILED_STARTS_MAX 6U
#define CHUNK_FRAMES      1024
#define SAMPLE_MAX_BYTES  4
#define FRAME_MAX_BYTES   (CHANNELS_MAX * SAMPLE_MAX_BYTES)

struct worker {
	struct pcm pcm;
	struct link_end *end;
	int64_t period_ns, nap_ns;
	size_t start_burst_frames; /* what the PCM may take first */
	bool has_unreported_xrun;

	/* Since the PCM last started. */
	struct pace pace;
	int64_t started_ns;
	uint64_t passed_frames; /* written or read, with the silence */
	size_t silent_frames;   /* written before the link's sound */
	uint64_t first_frame;   /* the link's frame that follows the silence */
	bool has_clock;         /* ALSA's null PCM, and files over it, take any amount at once */

	/* Playback: what the PCM has not accepted stays at the chunk's start, even over an xrun. */
	size_t held_frames;
	uint8_t chunk[CHUNK_FRAMES * FRAME_MAX_BYTES];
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

static bool worker_has_moved(const struct worker *worker)
{
	return worker->pace.moved_frames > 0;
}

/* Returns how many frames passed, or a negative errno. */
static long pcm_result_count(struct worker *worker, long result)
{
	worker->passed_frames += (uint64_t)MAX(result, 0);
	return result == -EAGAIN ? 0 : result;
}

/* Returns 0 or a negative errno. */
static int frames_play(struct worker *worker, size_t room_frames)
{
	const size_t frame_bytes = pcm_frame_bytes(&worker->pcm.format);

	while (room_frames > 0) {
		long passed;

		if (worker->held_frames == 0) {
			worker->held_frames = link_end_take(worker->end, worker->chunk,
							    MIN(room_frames, CHUNK_FRAMES));
			pcm_reorder(&worker->pcm, worker->chunk, worker->held_frames);
		}
		if (worker->held_frames == 0)
			break;
		passed = pcm_result_count(worker,
					  snd_pcm_writei(worker->pcm.handle, worker->chunk,
							 MIN(worker->held_frames, room_frames)));
		if (passed <= 0)
			return (int)passed;
		room_frames -= (size_t)passed;
		worker->held_frames -= (size_t)passed;
		memmove(worker->chunk, worker->chunk + (size_t)passed * frame_bytes,
			worker->held_frames * frame_bytes);
	}
	return 0;
}

/* What the link has no room for stays in the PCM. Returns 0 or a negative errno. */
static int frames_record(struct worker *worker, size_t frames)
{
	const size_t room_frames = link_end_ready_frames(worker->end);

	for (frames = MIN(frames, room_frames); frames > 0;) {
		const long passed =
			pcm_result_count(worker, snd_pcm_readi(worker->pcm.handle, worker->chunk,
							       MIN(frames, CHUNK_FRAMES)));

		if (passed <= 0)
			return (int)passed;
		pcm_reorder(&worker->pcm, worker->chunk, (size_t)passed);
		frames -= link_end_put(worker->end, worker->chunk, (size_t)passed);
	}
	return 0;
}

/*
 * Nothing tells how much a server takes at once until it has done so. So the PCM starts on silence,
 * which gives the mixer time to lengthen its lead, and costs no sound if it proves too short.
 */
static long silence_play(struct worker *worker, int64_t length_ns)
{
	static uint8_t silence[CHUNK_FRAMES * FRAME_MAX_BYTES];
	const struct pcm *pcm = &worker->pcm;
	const uint64_t usual_frames = ns_to_frames(length_ns, pcm->format.rate_hz);
	const uint64_t wanted_frames =
		MIN(MAX(usual_frames, worker->start_burst_frames / 8 * 9), pcm->buffer_frames);
	long passed = 1;

	while (passed > 0 && worker->passed_frames < wanted_frames)
		passed = pcm_result_count(
			worker,
			snd_pcm_writei(pcm->handle, silence,
				       MIN(wanted_frames - worker->passed_frames, CHUNK_FRAMES)));
	worker->silent_frames = (size_t)worker->passed_frames;
	return passed;
}

static int worker_start(struct worker *worker)
{
	struct pcm *pcm = &worker->pcm;
	const struct link *link = worker->end->link;
	long result;

	while (worker_plays(worker) && link->daemon_frames == 0 && !is_stopping)
		sleep_ns(NS_PER_MS);
	worker->passed_frames = 0;
	worker->first_frame = link->worker_frames - worker->held_frames;
	result = pcm_prepare(pcm, worker_plays(worker) ? PLAY_BUFFER_NS : RECORD_BUFFER_NS,
			     worker->period_ns);
	if (result >= 0 && worker_plays(worker))
		result = silence_play(worker, START_SILENCE_NS);
	if (result >= 0 && snd_pcm_state(pcm->handle) == SND_PCM_STATE_PREPARED)
		result = snd_pcm_start(pcm->handle);
	if (result >= 0)
		result = snd_pcm_avail(pcm->handle);
	worker->started_ns = monotonic_ns();
	worker->has_clock = result != (long)pcm->buffer_frames;
	pace_start(&worker->pace, pcm->format.rate_hz, worker->nap_ns,
		   BURST_PERIODS_MAX * pcm->period_frames, worker->started_ns);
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

/* The frames that the PCM has taken or recorded since its start. */
static uint64_t position_frames(const struct worker *worker, size_t available_frames)
{
	const uint64_t frames = worker->passed_frames + available_frames;

	if (!worker_plays(worker))
		return frames;
	return MIN(frames - MIN(frames, worker->pcm.buffer_frames), worker->passed_frames);
}

static void clock_report(struct worker *worker, size_t burst_frames)
{
	struct link_end *end = worker->end;
	const unsigned rate_hz = worker->pcm.format.rate_hz;
	/* Recorded frames reach the link up to a nap after the PCM has them. */
	const int64_t wait_ns = worker_plays(worker) ? frames_to_ns(worker->silent_frames, rate_hz)
						     : worker->nap_ns;

	/* Mixed frames wait up to a nap too, which the lead must cover. */
	link_end_announce_burst(end, burst_frames + (size_t)ns_to_frames(worker->nap_ns, rate_hz));
	pace_limit_lag(&worker->pace, end->link->burst_frames);
	link_end_set_clock(end, worker->first_frame, worker->pace.epoch_ns + wait_ns);
	/* Plugins report a dead server as an xrun too, so only one that was survived counts. */
	link_end_note_whole(end, !worker->has_unreported_xrun);
	worker->has_unreported_xrun = false;
}

static int delay_report(struct worker *worker)
{
	snd_pcm_sframes_t unheard_frames =
		(snd_pcm_sframes_t)(worker->passed_frames - worker->pace.moved_frames);
	const int error =
		worker->has_clock ? snd_pcm_delay(worker->pcm.handle, &unheard_frames) : 0;
	const int64_t even_frames = (int64_t)pace_even_frames(&worker->pace, monotonic_ns());
	const int64_t heard_frames = (int64_t)worker->passed_frames - MAX(unheard_frames, 0);

	if (!error)
		worker->end->link->delay_frames = (unsigned)MAX(even_frames - heard_frames, 0);
	return error;
}

/* A plugin that was stalled along with this process never hears of the underrun. */
static bool worker_has_overslept(const struct worker *worker, int64_t now_ns)
{
	const struct pace *pace = &worker->pace;
	const uint64_t covered_frames =
		worker->passed_frames - pace->moved_frames + worker->end->link->burst_frames;

	return worker_plays(worker) && worker->has_clock && worker_has_moved(worker) &&
	       now_ns - pace->observed_ns > frames_to_ns(covered_frames, pace->rate_hz);
}

/* PipeWire's PulseAudio server takes nothing until it has a whole quantum. */
static int silence_extend(struct worker *worker, int64_t now_ns)
{
	const int64_t length_ns = MIN((now_ns - worker->started_ns) / 4, START_SILENCE_MAX_NS);
	const long result = worker_plays(worker) ? silence_play(worker, length_ns) : 0;

	return (int)MIN(result, 0);
}

/* The first burst can show that while there is no sound to lose. Later ones must fall short. */
static bool period_is_too_short(const struct worker *worker)
{
	const struct pace *pace = &worker->pace;
	const uint64_t periods = howmany(pace->moved_frames, worker->pcm.period_frames);

	if (worker->period_ns > PERIOD_MAX_NS)
		return false;
	return pace->short_bursts >= SHORT_BURSTS_MAX ||
	       (pace->bursts == 1 && periods == BURST_PERIODS_MAX);
}

static int worker_step(struct worker *worker)
{
	const long available_frames = worker_available_frames(worker);
	const int64_t now_ns = monotonic_ns();
	size_t burst_frames;
	int error;

	if (available_frames < 0)
		return (int)available_frames;
	worker->has_unreported_xrun |= worker_has_overslept(worker, now_ns);
	burst_frames = pace_observe(&worker->pace,
				    position_frames(worker, (size_t)available_frames), now_ns);
	if (!worker_has_moved(worker))
		return silence_extend(worker, now_ns);
	if (period_is_too_short(worker)) {
		worker->period_ns *= 4;
		return -EPIPE;
	}
	clock_report(worker, burst_frames);
	if (!worker_plays(worker))
		return frames_record(worker, (size_t)available_frames);
	error = frames_play(worker, (size_t)available_frames);
	return error ? error : delay_report(worker);
}

/*
 * An xrun at the very start means a dead server, or one that takes more at once than the PCM held.
 * The next start has more silence, and tells the two apart. An xrun counts only once sound has
 * passed, since start after start runs out of silence while the daemon is stalled.
 */
static void xrun_note(struct worker *worker)
{
	if (!worker_has_moved(worker)) {
		worker->start_burst_frames = 2 * worker->silent_frames;
		sleep_ns(2 * worker->nap_ns);
	} else if (worker->passed_frames > worker->silent_frames) {
		worker->has_unreported_xrun = true;
		worker->start_burst_frames = worker->end->link->burst_frames;
	}
}

/* Starts again after an xrun or a card's sleep, unless the starts lead nowhere. */
static int worker_persist(struct worker *worker)
{
	for (unsigned failed_starts = 0;;) {
		int error = worker_start(worker);

		while (!error && !is_stopping && !(error = worker_step(worker)))
			sleep_ns(worker->nap_ns);
		if (error == -ESTRPIPE && worker_has_moved(worker))
			continue;
		if (error != -EPIPE)
			return error;
		failed_starts = worker_has_moved(worker) ? 0 : failed_starts + 1;
		if (failed_starts >= FAILED_STARTS_MAX)
			return -ENOTCONN;
		xrun_note(worker);
	}
}

void worker_run(const char *pcm_name, const struct order *order, struct link_end *end)
{
	static struct worker worker;
	int error;

	worker.pcm = (struct pcm){ .direction = order->role, .format = order->format };
	worker.end = end;
	/* A lead that has grown must be able to shrink again, so it has no say in the period. */
	worker.period_ns = CLAMP(order->lead_ns / PERIODS_IN_LEAD, NS_PER_MS, PERIOD_MAX_NS);
	worker.nap_ns = worker.period_ns / 2;
	worker.start_burst_frames = order->burst_frames;
	sigaction(WORKER_STOP_SIGNAL,
		  &(struct sigaction){ .sa_handler = stop_signalled, .sa_flags = SA_RESTART },
		  NULL);
	error = pcm_open(&worker.pcm, pcm_name);
	end->link->is_converted = worker.pcm.is_converted;
	if (!error)
		error = worker_persist(&worker);
	if (!error) {
		snd_pcm_close(worker.pcm.handle);
		return;
	}
	worker_fail(end->link, "%s; %s", pcm_failure(error),
		    error == -EBUSY    ? "end the program that has the card, or use alsa:default"
		    : error == -EACCES ? "put the user in the audio group"
				       : "start the server or connect the card, and check the name "
					 "against `aplay -L`");
}
