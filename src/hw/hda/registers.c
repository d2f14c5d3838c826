/* Waits for the bits of a register, with a deadline. Driver thread. */
#include "registers.h"

#include "util/util.h"

#define REGISTER_TIMEOUT_NS (100 * NS_PER_MS)
#define REGISTER_GLIMPSE_NS (1 * NS_PER_MS)
#define REGISTER_POLL_NS    (50 * NS_PER_US)

static bool reg_poll(const volatile uint8_t *base, struct reg reg, uint32_t mask, uint32_t wanted,
		     int64_t timeout_ns)
{
	const int64_t deadline_ns = monotonic_ns() + timeout_ns;

	for (;;) {
		/* The time comes first, so that a thread that was held up gets a last look. */
		const bool is_late = monotonic_ns() > deadline_ns;

		if ((reg_read(base, reg) & mask) == wanted)
			return true;
		if (is_late)
			return false;
		sleep_ns(REGISTER_POLL_NS);
	}
}

bool reg_await(const volatile uint8_t *base, struct reg reg, uint32_t mask, uint32_t wanted)
{
	return reg_poll(base, reg, mask, wanted, REGISTER_TIMEOUT_NS);
}

void reg_glimpse(const volatile uint8_t *base, struct reg reg, uint32_t bit)
{
	reg_poll(base, reg, bit, bit, REGISTER_GLIMPSE_NS);
}
