/*
 * What each user may hold of the daemon, and what all may together. Past the total, a user who
 * holds little is still served, so that no few users can shut the rest out. docs/security.md has
 * the figures. Event thread.
 */
#ifndef PERSONALITY_SESSION_QUOTA_H
#define PERSONALITY_SESSION_QUOTA_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

enum resource {
	RESOURCE_FILES,
	RESOURCE_STREAMS,
	RESOURCE_MEMORY,
	RESOURCE_MIXING,
	RESOURCE_CALLS,
	RESOURCE_OPENS,
	RESOURCE_LISTENERS,
	RESOURCE_COUNT
};

/* What one object holds. */
struct claim {
	uint64_t amounts[RESOURCE_COUNT];
};

/*
 * Fails only for growth, and then logs why, changes nothing, and returns an errno for the program.
 */
int claim_change(struct claim *held, uid_t uid, struct claim wanted);
void claim_release(struct claim *held, uid_t uid);
bool user_has_few_streams(uid_t uid);

#endif
