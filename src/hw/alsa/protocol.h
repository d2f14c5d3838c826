/*
 * What the daemon and boomer-alsa say to each other, one struct to a packet.
 *
 * The PCM and the rule for whose it is are fixed by the helper's arguments, while the daemon is
 * still trusted. No order names either, so a daemon that is taken over cannot choose a user.
 */
#ifndef HW_ALSA_PROTOCOL_H
#define HW_ALSA_PROTOCOL_H

#include <limits.h>

#include "boomer/pcm.h"

#define HELPER_NAME "boomer-alsa"
#define HELPER_FD   3

/* The first argument. The second is the PCM, and the third the user of HELPER_AS_NAMED. */
#define HELPER_AS_SELF      "self"
#define HELPER_AS_NAMED     "named"
#define HELPER_AS_LOGGED_IN "logged-in"
#define HELPER_CHECK        "check" /* only looks the name up, and answers with its status */

#define HELPER_STATUS_UNKNOWN_PCM 3

/* Ends the direction's worker. With a link's descriptor beside it, it also starts another. */
struct order {
	unsigned direction;
	unsigned serial;
	struct pcm_format format;
	unsigned xruns; /* of earlier workers */
};

/* A worker that an order ends gets no notice. */
struct notice {
	unsigned direction;
	unsigned serial;
	enum notice_kind {
		NOTICE_STARTED,
		NOTICE_ENDED,
		NOTICE_REPLACED, /* ended, because it is another user's turn */
	} kind;
	char user[LOGIN_NAME_MAX]; /* empty where workers keep the daemon's identity */
};

#endif
