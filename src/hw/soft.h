/*
 * Engines without hardware, paced by the clock: what the null, loop and wav devices share.
 *
 * A soft engine waits for the mixer and for its own source or sink, and catches up afterwards. So
 * a busy machine makes it late, but never makes it lose or invent a frame.
 */
#ifndef HW_SOFT_H
#define HW_SOFT_H

#include "boomer/driver.h"
#include "boomer/spec.h"

struct soft_engine;

/* All optional. Without `move`, playback goes nowhere and capture is silence. */
struct soft_hooks {
	/* On the event thread. Opening may change the engine's format. */
	int (*open)(struct soft_engine *engine);
	void (*close)(struct soft_engine *engine);
	/* On the audio thread: takes or fills up to `bytes`, whole frames, and returns how many. */
	size_t (*move)(struct soft_engine *engine, void *data, size_t bytes);
};

struct soft_engine {
	struct soft_device *device;
	enum direction direction;
	const struct soft_hooks *hooks;
	struct pcm_format format;
	uint8_t *ring; /* NULL unless open */
	size_t ring_frames;

	/* The audio thread's. */
	bool is_running;
	int64_t start_ns;
	uint64_t moved_frames, committed_frames;
};

struct soft_device {
	struct soft_engine engines[DIRECTION_COUNT];
	bool follows_rate;
};

/* Sets the device up as the SPEC says, and fills in the engines and quality of `desc`. */
void soft_init(struct soft_device *device, const struct spec *spec,
	       const struct soft_hooks hooks[DIRECTION_COUNT], struct device_desc *desc);

#endif
