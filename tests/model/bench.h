/* The real driver and the real core on the model, stepped by hand. One thread. */
#ifndef TESTS_BENCH_H
#define TESTS_BENCH_H

#include "boomer/core.h"
#include "boomer/panel.h"
#include "model.h"
#include "unit/tone.h"
#include "unit/unit.h"

#define VENDOR_INTEL      0x8086
#define DEVICE_INTEL_PCH  0x1c20
#define BENCH_TONE_LEVEL  0.25
#define BENCH_WINDOW_NS   (20 * NS_PER_MS)
#define BENCH_LEAD_NS     (10 * NS_PER_MS)
#define BENCH_PLAY_OUT_NS (100 * NS_PER_MS)
#define BENCH_STREAMS_MAX 4U

/* The pins of the topologies in boards/. */
enum {
	DESKTOP_SIDE = 0x0e,
	DESKTOP_REAR,
	DESKTOP_FRONT,
	DESKTOP_CENTRE,
	DESKTOP_HEADPHONES,
	DESKTOP_MIC,
	DESKTOP_LINE_IN,
	DESKTOP_CD,
	DESKTOP_SPDIF,

	LAPTOP_SPEAKER = 0x07,
	LAPTOP_HEADPHONES,
	LAPTOP_UNUSED,
	LAPTOP_MIC,
	LAPTOP_INTERNAL_MIC,
};

extern struct bench {
	struct dump dump;
	struct spec spec;          /* 48 kHz, 16 bits and stereo, until a test changes it */
	struct model_codec *codec; /* the first that was loaded */
	char *report;              /* what Linux showed of the card, or NULL */
	struct stream *recording;  /* that bench_records() listens to */
	struct core *core;
	struct device *device;
	struct stream *streams[BENCH_STREAMS_MAX];
} bench;

/* Builds a card from a dump, or from the boards whose names `names` lists between spaces. */
void bench_load_file(const char *path);
void bench_load(const char *names);
/* Has Linux show the driver that board's text, or that file. Editing replaces a text that is there.
 */
void bench_report(const char *name);
void bench_report_file(const char *path);
void bench_report_edit(const char *old, const char *new);
/* Starts the driver, and returns what it does. */
int bench_attach(void);
/* The same, but it must succeed, and then the volume is at 0 dB. */
void bench_start(void);
/* Ends the driver and the model. Returns -1 if the driver broke a rule or kept the card. */
int bench_teardown(void **state);
#define bench_test(test) cmocka_unit_test_teardown(test, bench_teardown)

void bench_run(int64_t ns);
/* Suspends, takes all power from the card for a minute, and resumes. */
void bench_sleep(void);
void bench_set(const char *control, unsigned value);
void bench_choose(const char *control, const char *choice);

/* A running stream with a buffer of two seconds, which the bench closes in the end. */
struct stream *bench_stream(enum direction direction, struct pcm_format format);
void bench_close_streams(void);

/* Each channel has a pitch of its own, with whole cycles in a window. */
double bench_tone_hz(unsigned channel);
/* Frames of those tones with so many bits, in the high end of 32. Valid until the next call. */
const int32_t *bench_tones(unsigned rate_hz, unsigned channels, unsigned bits, size_t frames);
/* Queues a second of tones in the device's own format. */
void bench_play_tones(void);
/* Empties the tapes once changes have settled, and fills them for a window. */
void bench_listen(void);
/* The gain with which that channel's tone is on the tape; 0 if it is not. */
double bench_gain(const struct tape *tape, unsigned side, unsigned channel);

static inline struct tape *bench_tape(unsigned pin)
{
	return &bench.codec->nodes[pin].tape;
}

/* Whether a tone at that pin is recorded, at -6 dB or more, with that choice of the source. */
bool bench_records(struct model_node *pin, const char *source);

bool tape_is_silent(const struct tape *tape);
/*
 * But for silence, the tape holds exactly that pair of channels of the samples. Returns how many
 * times silence interrupts them.
 */
unsigned assert_tape_holds(const struct tape *tape, const int32_t *samples, size_t frames,
			   unsigned channels, unsigned first_channel);
/* Both sides have their tone of a stereo stream, at 0 dB. */
void assert_pin_sounds(unsigned pin);

#endif
