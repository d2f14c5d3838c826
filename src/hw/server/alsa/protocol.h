/*
 * What the daemon and boomer-alsa say to each other, one struct to a packet.
 *
 * The PCM and the rule for whose it is are fixed by the helper's arguments, while the daemon is
 * still trusted. No order names either, so a daemon that is taken over cannot choose a user.
 */
#ifndef HW_SERVER_ALSA_PROTOCOL_H
#define HW_SERVER_ALSA_PROTOCOL_H

#include <limits.h>

#include "../packet.h"
#include "boomer/pcm.h"

#define HELPER_NAME "boomer-alsa"

/* The first argument. The second is the PCM, and the third the user, if one is named. */
#define HELPER_AS_SELF      "self"
#define HELPER_AS_NAMED     "named"
#define HELPER_AS_LOGGED_IN "logged-in"
/* With these it only looks the PCM up, and ends with an enum check_status. */
#define HELPER_CHECK_AS_SELF  "check"
#define HELPER_CHECK_AS_NAMED "check-named"

enum check_status {
	CHECK_DUPLEX = 0,
	CHECK_UNKNOWN = 3,
	CHECK_PLAYS_ONLY,
	CHECK_RECORDS_ONLY,
};

/* Ends the direction's worker. With a link's descriptor beside it, it also starts another. */
struct order {
	unsigned direction;
	unsigned serial;
	struct pcm_format format;
	unsigned burst_frames; /* as the last worker found it, or 0 */
	int64_t lead_ns;       /* as configured */
};

/* A worker that an order ends gets no notice. */
struct notice {
	unsigned direction;
	unsigned serial;
	enum notice_kind {
		NOTICE_STARTED,
		NOTICE_ENDED,
		NOTICE_REPLACED,     /* ended, because the logged-in user has changed */
		NOTICE_SPAWNER_DIED, /* from the keeper: every worker has ended */
	} kind;
	char user[LOGIN_NAME_MAX]; /* empty where workers keep the daemon's identity */
};

#endif
