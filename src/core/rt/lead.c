/* Grows and shrinks the lead. lead.h has the rules. */
#include "lead.h"

#include <assert.h>
#include <stdbool.h>

#include "util/util.h"

#define GROWTH_MAX_NS (250 * NS_PER_MS)
#define HOLD_MIN_NS   (2 * NS_PER_S)
#define HOLD_MAX_NS   (64 * NS_PER_S)
/* An underrun this soon after a shrink says that the shrink was a mistake. */
#define RELAPSE_NS (30 * NS_PER_S)
/* While the lead shrinks, programs' sound is taken at nine tenths of its pace. */
#define SHRINK_DIVISOR 10

static void floor_set(struct lead *lead, int64_t burst_ns)
{
	/* The mixer may use up half of the lead while it waits for a late program. */
	const int64_t needed_ns = MIN(2 * burst_ns, GROWTH_MAX_NS);

	lead->floor_ns = MIN(MAX(lead->configured_ns, needed_ns), lead->half_ring_ns);
}

int64_t lead_resting_ns(const struct lead *lead, int64_t now_ns)
{
	return now_ns - lead->grown_at_ns < lead->hold_ns ? lead->ns : lead->floor_ns;
}

static void lead_set(struct lead *lead, int64_t wanted_ns, int64_t now_ns)
{
	const int64_t ns = CLAMP(wanted_ns, lead->floor_ns, lead->half_ring_ns);

	if (ns < lead->ns)
		lead->shrunk_at_ns = now_ns;
	if (ns != lead->ns)
		lead->ns = ns;
	assert(lead->ns > 0);
}

void lead_start(struct lead *lead, int64_t configured_ns, int64_t ring_ns, int64_t burst_ns,
		int64_t now_ns)
{
	lead->configured_ns = configured_ns;
	lead->half_ring_ns = ring_ns / 2;
	floor_set(lead, burst_ns);
	lead_set(lead, lead_resting_ns(lead, now_ns), now_ns);
}

void lead_grow(struct lead *lead, int64_t now_ns)
{
	if (now_ns < lead->excused_until_ns)
		return;
	/* A machine that is late again and again must not click after every shrink. */
	if (lead->shrunk_at_ns > lead->grown_at_ns)
		lead->hold_ns = now_ns - lead->shrunk_at_ns < RELAPSE_NS ? 2 * lead->hold_ns : 0;
	lead->hold_ns = CLAMP(lead->hold_ns, HOLD_MIN_NS, HOLD_MAX_NS);
	lead->grown_at_ns = now_ns;
	if (lead->ns < GROWTH_MAX_NS)
		lead_set(lead, MIN(lead->ns * 3 / 2, GROWTH_MAX_NS), now_ns);
}

void lead_follow(struct lead *lead, int64_t burst_ns, int64_t elapsed_ns, int64_t now_ns)
{
	const bool is_held = now_ns - lead->grown_at_ns < lead->hold_ns;

	/*
	 * No lead would have covered such a stall, so more delay would buy nothing. A driver may
	 * need a moment to report the underrun that it caused.
	 */
	if (elapsed_ns > GROWTH_MAX_NS)
		lead->excused_until_ns = now_ns + GROWTH_MAX_NS;
	floor_set(lead, burst_ns);
	lead_set(lead, lead->ns - (is_held ? 0 : elapsed_ns / SHRINK_DIVISOR), now_ns);
}
