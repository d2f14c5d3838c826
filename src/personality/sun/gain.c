/* Between Sun's gain and balance and a pair of levels. Balance turns the farther side down. */
#include <errno.h>

#include "state.h"

static unsigned rescale(unsigned value, unsigned from_top, unsigned to_top)
{
	return (value * to_top + from_top / 2) / from_top;
}

/* Gains are finer than levels, so one that was set is remembered, in a word that is never 0. */
static uint32_t as_set_pack(unsigned gain, unsigned balance)
{
	return 1U << 16 | gain << 8 | balance;
}

static uint32_t as_set_from_pair(unsigned pair)
{
	const unsigned left = LEVEL_LEFT(pair), right = LEVEL_RIGHT(pair);
	unsigned balance = AUDIO_MID_BALANCE;

	if (left > right)
		balance = rescale(right, left, AUDIO_MID_BALANCE);
	if (right > left)
		balance = AUDIO_RIGHT_BALANCE - rescale(left, right, AUDIO_MID_BALANCE);
	return as_set_pack(rescale(MAX(left, right), LEVEL_MAX, AUDIO_MAX_GAIN), balance);
}

void gain_describe(unsigned pair, uint32_t as_set, audio_prinfo_t *info)
{
	const uint32_t word = as_set ? as_set : as_set_from_pair(pair);

	info->gain = word >> 8 & UINT8_MAX;
	info->balance = word & UINT8_MAX;
}

unsigned gain_merge(const audio_prinfo_t *info, unsigned pair, uint32_t *as_set)
{
	unsigned gain, balance, level;
	audio_prinfo_t old;

	gain_describe(pair, *as_set, &old);
	gain = IS_SET(info->gain) ? info->gain : old.gain;
	balance = IS_SET(info->balance) ? info->balance : old.balance;
	/* Programs write back what they read, and that must move nothing. */
	if (gain == old.gain && balance == old.balance)
		return pair;
	*as_set = as_set_pack(gain, balance);
	level = MAX(rescale(gain, AUDIO_MAX_GAIN, LEVEL_MAX), gain > 0);
	return LEVEL_PAIR(rescale(MIN(AUDIO_RIGHT_BALANCE - balance, AUDIO_MID_BALANCE),
				  AUDIO_MID_BALANCE, level),
			  rescale(MIN(balance, AUDIO_MID_BALANCE), AUDIO_MID_BALANCE, level));
}

int gains_check(const audio_info_t *info)
{
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
		const audio_prinfo_t *side = info_side(info, direction);

		if ((IS_SET(side->gain) && side->gain > AUDIO_MAX_GAIN) ||
		    (IS_SET(side->balance) && side->balance > AUDIO_RIGHT_BALANCE))
			return -EINVAL;
	}
	return IS_SET(info->monitor_gain) && info->monitor_gain > AUDIO_MAX_GAIN ? -EINVAL : 0;
}
