/* Between Sun's gain and balance and a pair of levels. Balance turns the farther side down. */
#include <errno.h>

#include "state.h"

static unsigned rescale(unsigned value, unsigned from_top, unsigned to_top)
{
	return (value * to_top + from_top / 2) / from_top;
}

/* Works gain and balance out afresh if something else has moved the levels. */
static void dial_follow(struct dial *dial, unsigned pair)
{
	const unsigned left = LEVEL_LEFT(pair), right = LEVEL_RIGHT(pair);

	if (dial->is_set && dial->pair == pair)
		return;
	*dial = (struct dial){ true, rescale(MAX(left, right), LEVEL_MAX, AUDIO_MAX_GAIN),
			       AUDIO_MID_BALANCE, pair };
	if (left > right)
		dial->balance = rescale(right, left, AUDIO_MID_BALANCE);
	if (right > left)
		dial->balance = AUDIO_RIGHT_BALANCE - rescale(left, right, AUDIO_MID_BALANCE);
}

void dial_describe(struct dial *dial, unsigned pair, audio_prinfo_t *info)
{
	dial_follow(dial, pair);
	info->gain = dial->gain;
	info->balance = (unsigned char)dial->balance;
}

unsigned dial_turn(struct dial *dial, unsigned pair, const audio_prinfo_t *info)
{
	unsigned gain, balance, level;

	dial_follow(dial, pair);
	gain = IS_SET(info->gain) ? info->gain : dial->gain;
	balance = IS_SET(info->balance) ? info->balance : dial->balance;
	/* Programs write back what they read, and that must move nothing. */
	if (gain == dial->gain && balance == dial->balance)
		return pair;
	level = MAX(rescale(gain, AUDIO_MAX_GAIN, LEVEL_MAX), gain > 0);
	pair = LEVEL_PAIR(rescale(MIN(AUDIO_RIGHT_BALANCE - balance, AUDIO_MID_BALANCE),
				  AUDIO_MID_BALANCE, level),
			  rescale(MIN(balance, AUDIO_MID_BALANCE), AUDIO_MID_BALANCE, level));
	*dial = (struct dial){ true, gain, balance, pair };
	return pair;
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
