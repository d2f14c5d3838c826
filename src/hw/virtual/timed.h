/*
 * Timer-paced engines, for devices without hardware: what null, loop and wav have in common.
 *
 * Such an engine waits for the mixer and for its own source or sink, and catches up afterwards. So
 * a busy machine makes it late, but never makes it lose or invent a frame.
 */
#ifndef HW_VIRTUAL_TIMED_H
#define HW_VIRTUAL_TIMED_H

#include "boomer/driver.h"
#include "boomer/spec.h"

struct timed_engine;

/* All optional. Without `move`, playback goes nowhere and capture is silence. */
struct timed_hooks {
	/* They run within the engine's open and close. Opening may change the engine's format. */
	int (*open)(struct timed_engine *engine);
	void (*close)(struct timed_engine *engine);
	/* On the audio thread: takes or fills up to `bytes`, whole frames, and returns how many. */
	size_t (*move)(struct timed_engine *engine, void *data, size_t bytes);
};

struct timed_engine {
	struct timed_device *device;
	enum direction direction;
	const struct timed_hooks *hooks;
	struct pcm_format format;
	uint8_t *ring; /* NULL unless open */
	size_t ring_frames;

	/* The audio thread's. */
	bool is_running;
	int64_t start_ns;
	uint64_t moved_frames, committed_frames;
};

struct timed_device {
	struct timed_engine engines[DIRECTION_COUNT];
	bool follows_rate;
};

/* Sets the device up as the SPEC says, and fills in the engines and quality of `desc`. */
void timed_init(struct timed_device *device, const struct spec *spec,
		const struct timed_hooks hooks[DIRECTION_COUNT], struct device_desc *desc);

#endif
