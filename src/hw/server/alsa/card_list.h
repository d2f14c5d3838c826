/*
 * Lists ALSA's cards, and tells each from the others by what outlasts a replug. It opens no card,
 * but reading a USB card's names waits while the kernel works on that card. So it runs at start-up,
 * or on a thread that may wait.
 */
#ifndef HW_SERVER_ALSA_CARD_LIST_H
#define HW_SERVER_ALSA_CARD_LIST_H

#include "boomer/pcm.h"

#define ALSA_CARDS_MAX   32 /* the kernel's usual limit */
#define ALSA_CARD_PREFIX "alsa-card:"
#define ALSA_NODE_FOLDER "/dev/snd"
#define ALSA_NO_PCM      (-1)

struct alsa_card {
	/* Of a USB card, its model and serial number; of another, its place. It is plain ASCII. */
	char name[128];
	char description[96]; /* escaped, since the card chooses it */
	char place[256];      /* in sysfs, which tells twins apart */
	bool is_usb;
	uint64_t instance;         /* new each time that it is plugged in, and never 0 */
	unsigned index;            /* ALSA's */
	int pcms[DIRECTION_COUNT]; /* its first PCM of each direction, or ALSA_NO_PCM */
	/* Of its device. It is listed with one for each direction that has a PCM. */
	bool has_engine[DIRECTION_COUNT];
	enum card_access {
		CARD_OPEN,    /* to this process */
		CARD_PENDING, /* udev has yet to give its nodes their group */
		CARD_CLOSED,
	} access;
};

/* In ALSA's order. A card without a PCM, such as a MIDI port, is left out. */
struct card_list {
	unsigned count;
	struct alsa_card cards[ALSA_CARDS_MAX];
};

/* Logs a failure. */
int card_list_read(struct card_list *list);

#endif
