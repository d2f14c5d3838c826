/*
 * All that a driver sees of the core. A driver registers a device with its engines and controls.
 * An engine is a ring that moves at its own pace, and a count of the frames it has moved. Frame n
 * of a run lives at n modulo the ring's length. No driver sees a client.
 *
 * An engine's life is open, start, any number of counts and commits, stop, close. No two of these
 * calls for one engine overlap.
 */
#ifndef BOOMER_DRIVER_H
#define BOOMER_DRIVER_H

#include <stdint.h>

#include "boomer/control.h"

#define DEVICE_ENGINES_MAX 4

struct core;

/* What an engine runs with from open to close. */
struct engine_setup {
	struct pcm_format format; /* a signed or float type, so that zero bytes are silence */
	void *ring;               /* the driver's memory */
	size_t ring_frames;       /* the lead never exceeds half of it */
	unsigned lead_frames;     /* playback: the least lead that is safe, even when halved */
	/*
	 * Playback: frames that are counted but not heard yet. The setup stays in place until the
	 * close, so a driver whose delay varies may keep it and store here from `count`.
	 */
	_Atomic unsigned fifo_frames;
};

struct engine_ops {
	/*
	 * On the event thread. They may wait for hardware, with a deadline. `first_rate_hz` is the
	 * rate of the stream that woke the engine, for engines that follow it.
	 */
	int (*open)(void *engine, unsigned first_rate_hz, struct engine_setup *setup);
	void (*close)(void *engine);

	/* On the audio thread. They cannot fail, and never allocate, log or wait. */
	void (*start)(void *engine, int64_t now_ns);
	void (*stop)(void *engine);
	/* Frames played or recorded since start. It never decreases. */
	uint64_t (*count)(void *engine, int64_t now_ns);
	/* Optional, for playback: the ring now holds everything before frame `mixed_frames`. */
	void (*commit)(void *engine, uint64_t mixed_frames);
};

struct engine_desc {
	enum direction direction;
	bool follows_rate; /* an engine without streams is reopened for one of another rate */
	const struct engine_ops *ops;
	void *engine;
	/*
	 * For panels to show while the engine is closed. SAMPLE_AC3 marks a playback engine for
	 * bursts that must arrive untouched. The core gives that to one stream at a time, in
	 * stereo, and opens it at the stream's rate: 32, 44.1 or 48 kHz.
	 */
	struct pcm_format format;
};

/* On the event thread. All but destroy are optional. */
struct device_ops {
	/* The daemon is sure to run: the time for steps that cannot be taken back. */
	int (*launch)(void *driver);
	/* cue_fd is readable. */
	void (*cue)(void *driver);
	/*
	 * For an idle spell or a system's sleep, with every engine closed; a device is up when it
	 * is registered. While it is down nothing else is called but cue and destroy, and the card
	 * may be reset or lose its power. So power_up starts from nothing, and returns with the
	 * outputs settled. The core then writes every control again, before it opens an engine.
	 * It also goes through both to revive a device that fails to open or to keep time.
	 */
	void (*power_down)(void *driver);
	int (*power_up)(void *driver);
	/* Every engine is closed. Leaves the machine as the driver found it. */
	void (*destroy)(void *driver);
};

struct device_desc {
	char name[128]; /* the SPEC without its options: saved controls find the device by it */
	char description[96];
	enum quality quality;
	const struct device_ops *ops;
	void *driver;
	int cue_fd;    /* an interrupt's eventfd, say; used only with ops->cue */
	int recall_fd; /* readable when the system wants the hardware back; or 0 */
	unsigned engine_count;
	struct engine_desc engines[DEVICE_ENGINES_MAX];
	/* Only what the hardware does. Software stands in for the basic controls that are missing.
	 */
	unsigned control_count;
	const struct control_desc *controls;
};

/*
 * Copies the description and the controls, and writes each control's initial value. The core
 * destroys the driver in the end, or at once if this fails. A device of that name that was
 * unplugged is taken over instead, with its streams and its controls' values.
 */
int device_register(struct core *core, const struct device_desc *desc);

/*
 * The count of an engine that has no clock but the system's. After a long stall it moves
 * `*start_ns` on, since racing to catch up would only starve the clients.
 */
static inline uint64_t frames_due(int64_t *start_ns, uint64_t counted_frames, unsigned rate_hz,
				  int64_t now_ns)
{
	const int64_t catch_up_max_ns = 200 * NS_PER_MS;

	*start_ns =
		MAX(*start_ns, now_ns - frames_to_ns(counted_frames, rate_hz) - catch_up_max_ns);
	return ns_to_frames(now_ns - *start_ns, rate_hz);
}

#endif
