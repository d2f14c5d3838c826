/*
 * All that a driver knows of the core. A driver describes a device, with its engines and controls.
 * An engine is a ring that moves at its own pace, and a count of the frames it has moved. Frame n
 * of a run lives at n modulo the ring's length. No driver sees a client.
 *
 * Drivers report, and the core decides. A driver never calls the core, retries, or lengthens a
 * buffer by itself: it fills in an engine's report, or returns news from its interrupt handler.
 *
 * Unless it never waits, each device has a driver thread, on which everything runs that may wait,
 * one call at a time. An engine's life is open, start, any number of counts and commits, stop,
 * close. No two of these calls for one engine overlap. docs/drivers.md has a whole driver.
 */
#ifndef BOOMER_DRIVER_H
#define BOOMER_DRIVER_H

#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>

#include "boomer/control.h"

#define DEVICE_ENGINES_MAX 4
#define ENGINE_CAUSE_BYTES 256
#define IDLE_NEVER         INT64_MAX

struct device_desc;

enum engine_status {
	ENGINE_WORKS,
	ENGINE_LOST,    /* set by engine_report_loss() */
	ENGINE_CHANGED, /* it works, but must be closed and opened, for a new format say */
};

/* What a driver tells of an open engine. It may store here at any time, from any thread. */
struct engine_report {
	/* Playback: frames that are counted but not heard yet. */
	_Atomic unsigned delay_frames;
	/*
	 * Playback: the most that it reads ahead of its count. The lead is at least twice that, up
	 * to 250 ms.
	 */
	_Atomic unsigned burst_frames;
	/* How often it has run dry or over since the open, where the count cannot show that. */
	_Atomic unsigned xruns;
	_Atomic enum engine_status status;
	char cause[ENGINE_CAUSE_BYTES];
	_Atomic bool has_cause;
};

/* The stream for which an engine is opened. The driver may take these values, or its own. */
struct engine_request {
	struct pcm_format format;
	struct channel_map map;
	int64_t buffer_ns; /* for a mapped stream, that of a game that writes */
	int64_t lead_ns;   /* the shortest; the core may choose a longer one */
	bool wants_mix;    /* for a device with records_mix */
};

/* What an engine runs with. It stays in place until the close, so a driver may keep a pointer. */
struct engine_setup {
	struct pcm_format format; /* a signed or float type, so that zero bytes are silence */
	void *ring;               /* the driver's memory */
	size_t ring_frames;       /* at least 512. No more than half of it is mixed ahead. */
	struct channel_map map;   /* left zero, it is the default for the number of channels */
	bool may_pause; /* the count may stand still, for a disk say, and that is no fault */
	struct engine_report report;
};

struct engine_ops {
	/* On the driver thread. A failure is logged, cause and cure, and the core tries again. */
	int (*open)(void *engine, const struct engine_request *request, struct engine_setup *setup);
	void (*close)(void *engine);

	/* On the audio thread. They cannot fail, and never allocate, log or wait. */
	void (*start)(void *engine, int64_t now_ns);
	void (*stop)(void *engine);
	/* Frames played or recorded since start. It never decreases. */
	uint64_t (*count)(void *engine, int64_t now_ns);
	/*
	 * Optional, for playback: the ring now holds everything before frame `mixed_frames`. The
	 * mixer aims to stay `lead_frames` ahead of the count, and more before a long tick.
	 */
	void (*commit)(void *engine, uint64_t mixed_frames, unsigned lead_frames);
};

struct engine_desc {
	enum direction direction;
	bool follows_rate; /* an engine without streams is reopened for one of another rate */
	const struct engine_ops *ops;
	void *engine;
	/*
	 * Its usual format, which panels show and the fallback clock runs at. SAMPLE_AC3 marks a
	 * playback engine for AC-3 that must arrive untouched. The core gives that to one stream at
	 * a time, in stereo, and opens it at the stream's rate: 32, 44.1 or 48 kHz.
	 */
	struct pcm_format format;
};

/* Bits that an interrupt handler returns. */
enum device_news {
	DEVICE_NEWS_CONTROLS = 1 << 0, /* one was changed from outside, so the core reads them */
	DEVICE_NEWS_BACK = 1 << 1,     /* lost engines are worth trying at once */
	DEVICE_NEWS_FATAL = 1 << 2,    /* only a new daemon can mend it, so this one ends */
	DEVICE_NEWS_VOLUMES = 1 << 3,  /* a private engine's was changed from outside */
};

/*
 * All but destroy are optional. They run on the driver thread, unless it says otherwise. At the
 * daemon's end that thread is stopped first, and the event thread makes the last calls.
 */
struct device_ops {
	/* On the event thread, before it serves anyone: steps that cannot be taken back. */
	int (*launch)(void *driver);
	/* interrupt_fd is readable. Returns bits of enum device_news. */
	unsigned (*interrupt)(void *driver);
	/*
	 * For an idle spell or a system's sleep, with every engine closed; a device is up when it
	 * is created. While it is down no engine is opened and no control is written, and the card
	 * may be reset or lose its power. So power_up starts from nothing, and returns with the
	 * outputs settled. The core then writes every control again, before it opens an engine. It
	 * also goes through both to reset a device that has failed.
	 */
	void (*power_down)(void *driver);
	int (*power_up)(void *driver);
	/*
	 * For a device that gives each stream an engine of its own, and has no recall_fd. Both run
	 * on the event thread, even while the driver thread is in a call, and must not wait. `desc`
	 * comes with its direction set. If creating fails, the stream shares the device's engine of
	 * that direction. An engine is destroyed once it is closed.
	 */
	int (*engine_create)(void *driver, const struct stream_owner *owner,
			     struct engine_desc *desc);
	void (*engine_destroy)(void *engine);
	/*
	 * For a sound server, which shows each private engine as a program and applies its volume,
	 * in place of the mixer. All three or none, on the event thread. Taking returns false
	 * unless the volume was changed from outside since the last call.
	 */
	void (*engine_set_owner)(void *engine, const struct stream_owner *owner);
	void (*engine_set_volume)(void *engine, const struct volume *volume);
	bool (*engine_take_volume)(void *engine, struct volume *volume);
	/* For an instance, on the event thread: its user has opened a node, or closed one. */
	void (*hold)(void *driver);
	void (*release)(void *driver);
	/* Every engine is closed. Leaves the machine as the driver found it. */
	void (*destroy)(void *driver);
};

/*
 * For a device of which each user has an instance: a whole device with the same number, and with
 * engines and controls of its own. The device itself then serves users who have no server. Both
 * calls run on the event thread.
 */
struct instance_factory {
	/* As a kind's create(), but it must not wait. The instance has never_waits and a server. */
	int (*create)(void *context, uid_t uid, struct device_desc *desc);
	void (*destroy)(void *context); /* after every instance */
	void *context;
	bool serves_all; /* the device itself is of no use, so nobody gets it */
};

struct device_desc {
	char name[128]; /* the SPEC without its options: saved controls find the device by it */
	char description[96];
	enum quality quality;
	const struct device_ops *ops;
	void *driver;
	/* No operation can wait, so it has no driver thread, and the event thread makes the calls.
	 */
	bool never_waits;
	int interrupt_fd; /* an eventfd, a timer or a socket; used only with ops->interrupt */
	int recall_fd;    /* readable when the system wants the hardware back; or 0 */
	int64_t idle_ns;  /* unused for so long, it is powered down; IDLE_NEVER; or 0 for 2 s */
	unsigned engine_count;
	struct engine_desc engines[DEVICE_ENGINES_MAX];
	/* Only what the hardware does. The core adds the basic controls that are missing. */
	unsigned control_count;
	const struct control_desc *controls; /* the driver's memory */

	bool is_reserved;        /* set by the core: see device_reserve() */
	const char *former_name; /* what an earlier release called it; or NULL */
	bool hears_others;       /* its input may carry what other users play */
	bool records_mix;        /* its recording engines do that, in place of the mixer */
	uid_t server_uid;        /* whose sound server it always leads to; or 0 */
	struct instance_factory instances;
	const struct server_facts *server; /* an instance's, in the driver's memory */
};

/* Says that an open engine no longer works. `cause` is for the log, and should name the cure. */
static inline void engine_report_loss(struct engine_report *report, const char *cause)
{
	/* The core reads the text once it has seen the status, so only the first caller writes. */
	if (atomic_exchange(&report->has_cause, true))
		return;
	for (size_t i = 0; cause[i] && i < sizeof(report->cause) - 1; i++)
		report->cause[i] = cause[i];
	report->status = ENGINE_LOST;
}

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
