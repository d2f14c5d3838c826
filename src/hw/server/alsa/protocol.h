/*
 * What the daemon and boomer-alsa say to each other, one struct to a packet.
 *
 * The PCM, the mixer and the rule for their user are fixed by the helper's arguments, while the
 * daemon is still trusted. No order names any, so a daemon that is taken over cannot choose a user.
 */
#ifndef HW_SERVER_ALSA_PROTOCOL_H
#define HW_SERVER_ALSA_PROTOCOL_H

#include <limits.h>

#include "../packet.h"
#include "boomer/pcm.h"

#define HELPER_NAME "boomer-alsa"

/*
 * The first argument. The PCM that plays follows, the one that records, the mixer or "", and the
 * user if one is named.
 */
#define HELPER_AS_SELF      "self"
#define HELPER_AS_NAMED     "named"
#define HELPER_AS_LOGGED_IN "logged-in"
/*
 * With these it only looks a name up, and ends with an enum check_status. The name follows, and
 * then the user.
 */
#define HELPER_CHECK_AS_SELF  "check"
#define HELPER_CHECK_AS_NAMED "check-named"
#define HELPER_CHECK_CTL      "check-ctl"

#define CTL_TEXT_BYTES 256

/* A worker's role is a direction, or this. */
enum {
	ROLE_CTL = DIRECTION_COUNT,
	ROLE_COUNT
};

enum check_status {
	CHECK_DUPLEX = 0,
	CHECK_UNKNOWN = 3,
	CHECK_PLAYS_ONLY,
	CHECK_RECORDS_ONLY,
};

/*
 * Ends the role's worker. With a descriptor beside it, it also starts another. That is a link, or
 * for ROLE_CTL a socket; and ROLE_CTL needs no other field.
 */
struct order {
	unsigned role;
	unsigned serial;
	struct pcm_format format;
	unsigned burst_frames; /* as the last worker found it, or 0 */
	int64_t lead_ns;       /* as configured */
};

/* A worker that an order ends gets no notice. */
struct notice {
	unsigned role;
	unsigned serial;
	enum notice_kind {
		NOTICE_STARTED,
		NOTICE_ENDED,
		NOTICE_REPLACED,     /* ended, because the logged-in user has changed */
		NOTICE_SPAWNER_DIED, /* from the keeper: every worker has ended */
	} kind;
	char user[LOGIN_NAME_MAX]; /* empty where workers keep the daemon's identity */
};

enum ctl_control {
	CTL_VOLUME,
	CTL_MUTE,
	CTL_RECORD_GAIN,
	CTL_RECORD_MUTE,
	CTL_CONTROL_COUNT
};

/* To a mixer's worker, which answers each one. */
struct ctl_request {
	unsigned changes; /* a bit for each of the values to set */
	unsigned values[CTL_CONTROL_COUNT];
};

/* From a mixer's worker. It has no bool, since a worker may send any value. */
struct ctl_report {
	unsigned is_answer; /* or else it follows an event of the mixer */
	unsigned values[CTL_CONTROL_COUNT];
	unsigned present;             /* a bit for each of the values that the mixer has */
	char failure[CTL_TEXT_BYTES]; /* if it is not empty, the worker ends */
};

#endif
