/* The list of cards in a build without libudev or ALSA: it refuses. */
#include "card_list.h"
#include "util/log.h"

int card_list_read(struct card_list *list)
{
	return log_failure(ENOSYS,
			   "cannot use alsa-cards: this boomerd was built without libudev or ALSA; "
			   "build with -Dudev=enabled -Dalsa=enabled, or name a card as in "
			   "alsa:hw:1,mixer=hw:1");
}
