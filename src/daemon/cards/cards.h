/*
 * The devices of --device alsa-cards: which card has which number, and whether it is plugged in.
 * A device is never removed, so a card that comes back finds its number and its open streams.
 *
 * Each device is reserved without a driver, and gets one on its driver thread once root is given
 * up. So a card that is plugged in later is opened with the same rights as one that was there.
 * Event thread.
 */
#ifndef DAEMON_CARDS_CARDS_H
#define DAEMON_CARDS_CARDS_H

#include "../config.h"

struct cards;
struct event_base;

/* Says that a device has been added since the start, and is ready for its nodes. */
typedef void card_added_fn(void *context, unsigned number);

/*
 * Reserves a device for each card that is there, and at least one. `spec` is the configuration's
 * alsa-cards, and both outlive the cards. Call cards_destroy() whatever it returns.
 */
int cards_create(const struct config *config, const struct spec *spec, struct core *core,
		 struct cards **created);
/* Starts to watch, and waits for the drivers of the cards that are there. */
int cards_start(struct cards *cards, struct event_base *events, card_added_fn *added,
		void *context);

/* These take NULL too. Settling follows each service of the core. */
void cards_settle(struct cards *cards);
/* From here on no card is taken or let go. */
void cards_stop(struct cards *cards);
/* After the core, whose drivers read their SPECs here. */
void cards_destroy(struct cards *cards);

#endif
