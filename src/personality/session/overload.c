/* Adds new streams' forecasts to the measured load. overload.h has the rules. */
#include "overload.h"

#include "quota.h"
#include "util/log.h"

#define WAIT_WINDOWS   30U
#define CLOSED_WINDOWS 10U
/* A tiny first piece says little about the rest, so no stream counts for more. */
#define STREAM_CALLS_MAX_HZ 200U

static struct overload_measurement last = { .limit_ppm = UINT32_MAX };
static uint64_t window, closed_until_window;
/* Of the streams that began in this window, and in the one before, which measured only a part. */
static uint64_t new_calls_hz[2];

void overload_note(struct overload_measurement measurement)
{
	last = measurement;
	window++;
	new_calls_hz[1] = new_calls_hz[0];
	new_calls_hz[0] = 0;
}

static int refusal_log(uid_t uid)
{
	log_warning(
		"user %u is refused another stream, since this machine cannot serve more without "
		"gaps; end some programs, which `boomer-mixerctl streams` lists",
		uid);
	return -EBUSY;
}

/* While nothing is mixed there is nothing to protect, and no tick would end a wait. */
static bool load_has_room(const struct device *device, uid_t uid)
{
	const struct mixer_load mixing = mixer_load(device);
	const uint64_t foretold_ppm =
		(new_calls_hz[0] + new_calls_hz[1]) * (uint64_t)last.call_ns / NS_PER_US;

	return !mixing.is_mixing ||
	       foretold_ppm + last.busy_ppm + mixing.busy_ppm <= last.limit_ppm ||
	       user_has_few_streams(uid);
}

bool overload_delays(const struct admission *admission, const struct stream *stream, uid_t uid)
{
	return !admission->is_granted && window < admission->deadline_window &&
	       !stream_is_running(stream) && !load_has_room(stream_device(stream), uid);
}

int overload_admit(struct admission *admission, const struct stream *stream, uid_t uid,
		   struct request *request)
{
	if (admission->is_granted)
		return 0;
	/* One that a trigger or a poll has started is playing or recording already. */
	if (stream_is_running(stream) || load_has_room(stream_device(stream), uid)) {
		const size_t bytes_per_s = pcm_bytes_in(stream_format(stream), NS_PER_S);

		new_calls_hz[0] += MIN(bytes_per_s / MAX(request->bytes, 1), STREAM_CALLS_MAX_HZ);
		admission->is_granted = true;
		return 0;
	}
	if (admission->deadline_window == 0)
		admission->deadline_window = window + WAIT_WINDOWS;
	if (window < admission->deadline_window) {
		request->due_in_ns = request->slack_ns = OVERLOAD_WINDOW_NS;
		return REQUEST_PATIENT;
	}
	closed_until_window = window + CLOSED_WINDOWS;
	return refusal_log(uid);
}

int overload_check_open(uid_t uid)
{
	return window >= closed_until_window || user_has_few_streams(uid) ? 0 : refusal_log(uid);
}
