/*
 * The wav device: plays into a WAV file, and records from any sound file, in real time.
 *
 * The audio thread cannot wait for a disk, so each open engine has a queue, which the driver thread
 * empties into the output or fills from the input. After the launch the files are that thread's
 * alone. The output holds the time for which the device ran, and its header is true after every
 * write.
 */
#include <fcntl.h>
#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "timed.h"
#include "util/log.h"
#include "util/memory.h"
#include "util/ring.h"
#include "util/util.h"

/* Lengths in a WAV header are 32 bits, and count the header too. */
#define DATA_MAX_BYTES (UINT32_MAX - 4096)
/* The disk may stall for this long before programs notice. */
#define QUEUE_NS (2000 * NS_PER_MS)
/* How often the queues are served while an engine is open. */
#define PERIOD_NS (50 * NS_PER_MS)

struct wav {
	struct timed_device timed;           /* first, so that an engine leads back here */
	struct ring queues[DIRECTION_COUNT]; /* the data is NULL while the engine is closed */
	int timer_fd;

	const char *output_path;
	int output_fd;
	bool output_is_new;
	SNDFILE *output; /* NULL until the launch */
	struct pcm_format output_format;
	uint64_t written_bytes;
	bool output_is_full;

	SNDFILE *input; /* or NULL */
	struct pcm_format input_format;
};

static void timer_follow_queues(const struct wav *wav)
{
	const bool is_needed =
		wav->queues[DIRECTION_PLAY].data || wav->queues[DIRECTION_RECORD].data;
	const struct timespec period = ns_to_timespec(is_needed ? PERIOD_NS : 0);

	timerfd_settime(wav->timer_fd, 0, &(struct itimerspec){ period, period }, NULL);
}

static int queue_open(struct wav *wav, const struct timed_engine *engine)
{
	const size_t bytes = pcm_bytes_in(&engine->format, QUEUE_NS);
	void *memory = resident_alloc(bytes);

	if (!memory)
		return log_out_of_memory();
	ring_init(&wav->queues[engine->direction], memory, bytes);
	timer_follow_queues(wav);
	return 0;
}

static void queue_close(struct timed_engine *engine)
{
	struct wav *wav = (struct wav *)engine->device;

	free(wav->queues[engine->direction].data);
	wav->queues[engine->direction].data = NULL;
	timer_follow_queues(wav);
}

static int output_begin(struct wav *wav, const struct pcm_format *format)
{
	const unsigned bits = sample_bits(format->sample);
	SF_INFO info = {
		.samplerate = (int)format->rate_hz,
		.channels = (int)format->channels,
		.format = SF_FORMAT_WAV | (bits == 16   ? SF_FORMAT_PCM_16
					   : bits == 24 ? SF_FORMAT_PCM_24
							: SF_FORMAT_PCM_32),
	};

	if (wav->output)
		sf_close(wav->output);
	wav->output = NULL;
	/* /dev/null cannot be truncated, and needs no truncating. */
	if ((ftruncate(wav->output_fd, 0) < 0 && errno != EINVAL) ||
	    lseek(wav->output_fd, 0, SEEK_SET) < 0)
		return log_failure(errno, "cannot overwrite %s: %m; name an ordinary file",
				   wav->output_path);
	wav->output = sf_open_fd(wav->output_fd, SFM_WRITE, &info, SF_FALSE);
	if (!wav->output)
		return log_failure(EIO,
				   "cannot write %s: %s Name an ordinary file on a disk with room",
				   wav->output_path, sf_strerror(NULL));
	sf_command(wav->output, SFC_UPDATE_HEADER_NOW, NULL, 0);
	wav->output_format = *format;
	return 0;
}

/* When the file takes no more, programs play on and the sound is dropped. */
static void output_write(struct wav *wav)
{
	struct ring *ring = &wav->queues[DIRECTION_PLAY];
	/* Only what is queued now, or a slow disk would keep this loop going for ever. */
	size_t left_bytes = ring_used_bytes(ring);

	if (left_bytes == 0)
		return;
	while (left_bytes > 0) {
		const struct span span = ring_used_span(ring);
		const bool fits = wav->written_bytes + span.bytes <= DATA_MAX_BYTES;
		const sf_count_t bytes = (sf_count_t)span.bytes;

		if (!wav->output_is_full &&
		    (!fits || sf_write_raw(wav->output, span.data, bytes) != bytes)) {
			wav->output_is_full = true;
			log_warning("%s takes no more, and the sound from here on is not kept: %s",
				    wav->output_path,
				    fits ? sf_strerror(wav->output) : "WAV files end at 4 GiB");
		}
		wav->written_bytes += span.bytes;
		left_bytes -= MIN(left_bytes, span.bytes);
		ring_release(ring, span.bytes);
	}
	sf_command(wav->output, SFC_UPDATE_HEADER_NOW, NULL, 0);
}

static int play_open(struct timed_engine *engine)
{
	struct wav *wav = (struct wav *)engine->device;
	int error = 0;

	/* A file has one rate, so rate=follow follows only the first sound. */
	if (wav->written_bytes > 0)
		engine->format = wav->output_format;
	else if (!wav->output || engine->format.rate_hz != wav->output_format.rate_hz)
		error = output_begin(wav, &engine->format);
	return error ? error : queue_open(wav, engine);
}

static void play_close(struct timed_engine *engine)
{
	output_write((struct wav *)engine->device);
	queue_close(engine);
}

static size_t play_move(struct timed_engine *engine, void *data, size_t bytes)
{
	struct ring *ring = &((struct wav *)engine->device)->queues[DIRECTION_PLAY];
	const size_t free_bytes = ring_free_bytes(ring);

	bytes = MIN(bytes, free_bytes);
	ring_write(ring, data, bytes);
	return bytes;
}

/* After the file's end comes silence. */
static void input_read(struct wav *wav)
{
	struct ring *ring = &wav->queues[DIRECTION_RECORD];

	/* Only the room that there is now, for the same reason as in output_write(). */
	for (size_t left_bytes = ring_free_bytes(ring); left_bytes > 0;) {
		const struct span span = ring_free_span(ring);
		const sf_count_t samples = (sf_count_t)(span.bytes / sizeof(int32_t));
		void *data = span.data;

		memset(data, 0, span.bytes);
		if (wav->input_format.sample == SAMPLE_NATIVE(SAMPLE_S32))
			sf_read_int(wav->input, data, samples);
		else
			sf_read_float(wav->input, data, samples);
		left_bytes -= MIN(left_bytes, span.bytes);
		ring_commit(ring, span.bytes);
	}
}

/* Each capture hears the input from its beginning. */
static int record_open(struct timed_engine *engine)
{
	struct wav *wav = (struct wav *)engine->device;
	int error;

	engine->format = wav->input_format;
	sf_seek(wav->input, 0, SEEK_SET);
	error = queue_open(wav, engine);
	if (!error)
		input_read(wav);
	return error;
}

static size_t record_move(struct timed_engine *engine, void *data, size_t bytes)
{
	struct ring *ring = &((struct wav *)engine->device)->queues[DIRECTION_RECORD];
	const size_t used_bytes = ring_used_bytes(ring);

	bytes = MIN(bytes, used_bytes);
	ring_read(ring, data, bytes);
	return bytes;
}

static int input_open(struct wav *wav, const char *path)
{
	struct stat input, output;
	SF_INFO info = { 0 };
	bool is_32_bit;

	if (stat(path, &input) < 0)
		return log_failure(errno, "cannot read input %s: %m; name a sound file", path);
	if (!S_ISREG(input.st_mode))
		return log_failure(EINVAL, "input %s is not an ordinary file; name a sound file",
				   path);
	if (stat(wav->output_path, &output) == 0 && input.st_dev == output.st_dev &&
	    input.st_ino == output.st_ino)
		return log_failure(EINVAL,
				   "%s is both the input and the output, and would be overwritten; "
				   "name two files",
				   path);
	wav->input = sf_open(path, SFM_READ, &info);
	if (!wav->input)
		return log_failure(EINVAL, "cannot read input %s: %s Convert it to a WAV file",
				   path, sf_strerror(NULL));
	if (info.samplerate < (int)RATE_MIN_HZ || info.samplerate > (int)RATE_MAX_HZ ||
	    info.channels > (int)CHANNELS_MAX)
		return log_failure(EINVAL,
				   "input %s has %d channels at %d Hz; convert it to at most %u "
				   "channels at %u to %u Hz",
				   path, info.channels, info.samplerate, CHANNELS_MAX, RATE_MIN_HZ,
				   RATE_MAX_HZ);
	/* Floats hold every other kind of sample exactly. */
	is_32_bit = (info.format & SF_FORMAT_SUBMASK) == SF_FORMAT_PCM_32;
	wav->input_format =
		(struct pcm_format){ is_32_bit ? SAMPLE_NATIVE(SAMPLE_S32)
					       : SAMPLE_NATIVE(SAMPLE_FLOAT),
				     (unsigned)info.samplerate, (unsigned)info.channels };
	return 0;
}

/* Finds out that the file can be written, and leaves what is in it until the launch. */
static int output_open(struct wav *wav)
{
	const int flags = O_WRONLY | O_CLOEXEC | O_NONBLOCK | O_CREAT;
	struct stat facts;

	wav->output_fd = open(wav->output_path, flags | O_EXCL, DEFFILEMODE);
	wav->output_is_new = wav->output_fd >= 0;
	if (!wav->output_is_new && errno == EEXIST)
		wav->output_fd = open(wav->output_path, flags, DEFFILEMODE);
	if (wav->output_fd < 0 || lseek(wav->output_fd, 0, SEEK_SET) < 0)
		return log_failure(errno,
				   "cannot write %s: %m; name an ordinary file in a folder "
				   "that you can write to",
				   wav->output_path);
	if (fstat(wav->output_fd, &facts) == 0 && S_ISREG(facts.st_mode) &&
	    flock(wav->output_fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK)
		return log_failure(EBUSY,
				   "%s is being written by another device; name another file",
				   wav->output_path);
	return 0;
}

static unsigned wav_interrupt(void *driver)
{
	struct wav *wav = driver;
	uint64_t expiries;

	if (read(wav->timer_fd, &expiries, sizeof(expiries)) < 0)
		return 0;
	if (wav->queues[DIRECTION_PLAY].data)
		output_write(wav);
	if (wav->queues[DIRECTION_RECORD].data)
		input_read(wav);
	return 0;
}

static int wav_launch(void *driver)
{
	struct wav *wav = driver;
	const int error = output_begin(wav, &wav->timed.engines[DIRECTION_PLAY].format);

	if (!error)
		wav->output_is_new = false;
	return error;
}

static void wav_destroy(void *driver)
{
	struct wav *wav = driver;

	if (wav->input)
		sf_close(wav->input);
	if (wav->output)
		sf_close(wav->output);
	if (wav->output_is_new)
		unlink(wav->output_path);
	if (wav->output_fd >= 0)
		close(wav->output_fd);
	if (wav->timer_fd >= 0)
		close(wav->timer_fd);
	free(wav);
}

static int wav_create(const struct spec *spec, struct device_desc *desc)
{
	static const struct timed_hooks without_input[DIRECTION_COUNT] = {
		[DIRECTION_PLAY] = { play_open, play_close, play_move },
	};
	static const struct timed_hooks with_input[DIRECTION_COUNT] = {
		[DIRECTION_PLAY] = { play_open, play_close, play_move },
		[DIRECTION_RECORD] = { record_open, queue_close, record_move },
	};
	static const struct device_ops ops = { .launch = wav_launch,
					       .interrupt = wav_interrupt,
					       .destroy = wav_destroy };
	struct wav *wav = calloc(1, sizeof(*wav));
	int error;

	if (!wav)
		return log_out_of_memory();
	wav->output_path = spec->target;
	wav->output_fd = -1;
	wav->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	error = wav->timer_fd < 0 ? log_failure(errno, "cannot make a timer: %m") : 0;
	if (!error && spec->input)
		error = input_open(wav, spec->input);
	if (!error)
		error = output_open(wav);
	if (error) {
		wav_destroy(wav);
		return error;
	}
	*desc = (struct device_desc){ .description = "a WAV file",
				      .ops = &ops,
				      .driver = wav,
				      .interrupt_fd = wav->timer_fd };
	timed_init(&wav->timed, spec, spec->input ? with_input : without_input, desc);
	snprintf(desc->name, sizeof(desc->name), "wav:%s", spec->target);
	return 0;
}

const struct device_kind wav_kind = { "wav", "out.wav", SPEC_TAKES_INPUT, wav_create };
