/*
 * What a codec cannot say of the board around it: which pins are wired, and what switches the
 * amplifiers on. Rules come first, then what was learnt, then the configuration. All of it only
 * changes the struct codec, and sends nothing. Driver thread.
 */
#ifndef HW_HDA_BOARD_BOARD_H
#define HW_HDA_BOARD_BOARD_H

#include <strings.h>

#include "boomer/spec.h"
#include "lessons.h"

struct overrides {
	const struct override *list;
	size_t count;
	const char *address; /* of the card; NULL takes those of every card */
};

static inline bool override_is_for(const struct override *override, const char *address)
{
	return !address || strcasecmp(override->address, address) == 0;
}

/*
 * For a codec that has been read, before its routes are found. The lesson may be NULL. It warns of
 * each override that does not fit.
 */
void board_apply(struct codec *codec, const struct lesson *lesson,
		 const struct overrides *overrides);

#endif
