/* Sums the streams' rates of calls. overload.h has the rules. */
#include "overload.h"

#include "quota.h"
#include "util/log.h"

/* Programs that write tiny pieces mostly do so now and then, so no stream counts for more. */
#define STREAM_CALLS_MAX_HZ 500U

static int64_t call_cost_ns;
static unsigned load_limit_ppm = UINT32_MAX;
static uint64_t total_calls_hz;

void overload_calibrate(int64_t call_ns, unsigned limit_ppm)
{
	call_cost_ns = call_ns;
	load_limit_ppm = limit_ppm;
}

int overload_check_open(const struct device *device, uid_t uid)
{
	const uint64_t load_ppm =
		total_calls_hz * (uint64_t)call_cost_ns / NS_PER_US + mixer_load(device).busy_ppm;

	if (load_ppm <= load_limit_ppm || user_has_few_streams(uid))
		return 0;
	log_warning(
		"user %u is refused another stream, since those that play already take %ju%% of a "
		"processor; end some programs, which `boomer-mixerctl streams` lists",
		uid, (uintmax_t)load_ppm / 10000);
	return -EBUSY;
}

int overload_note_transfer(const struct stream *stream, uid_t uid, size_t bytes, unsigned *calls_hz)
{
	const size_t bytes_per_s = pcm_bytes_in(stream_format(stream), NS_PER_S);
	const int error = *calls_hz ? 0 : overload_check_open(stream_device(stream), uid);

	if (error)
		return error;
	total_calls_hz -= *calls_hz;
	*calls_hz = (unsigned)CLAMP(bytes_per_s / MAX(bytes, 1), 1, STREAM_CALLS_MAX_HZ);
	total_calls_hz += *calls_hz;
	return 0;
}

void overload_note_close(unsigned calls_hz)
{
	total_calls_hz -= calls_hz;
}
