/* Keeps each user's account for as long as it holds anything. quota.h has the rules. */
#include "quota.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "util/log.h"
#include "util/util.h"

/*
 * All users together may hold this many times one user's limit, and twice that for a modest user.
 */
#define TOTAL_SHARES 2U
/* A user is modest who holds no more than the limit divided by this. */
#define MODEST_DIVISOR 64U

static const struct limit {
	uint64_t user_most;
	int user_error, total_error;
	const char *unit;
} limits[RESOURCE_COUNT] = {
	[RESOURCE_FILES] = { 8192, EMFILE, ENFILE, "open nodes" },
	[RESOURCE_STREAMS] = { 4096, EMFILE, ENFILE, "streams" },
	[RESOURCE_MEMORY] = { UINT64_C(512) << 20, ENOMEM, ENOMEM, "bytes of buffers" },
	[RESOURCE_MIXING] = { UINT64_C(4096) * 48000 * 2, ENOBUFS, ENOBUFS,
			      "samples a second to mix" },
	[RESOURCE_CALLS] = { 8192, ENOBUFS, ENOBUFS, "waiting calls" },
	/* These two cost a look at /proc, or at every stream, at each tick. */
	[RESOURCE_OPENS] = { 32, EBUSY, EBUSY, "waiting opens" },
	[RESOURCE_LISTENERS] = { 64, EAGAIN, EAGAIN, "requests for SIGPOLL" },
};

struct account {
	LIST_ENTRY(account) link;
	uid_t uid;
	struct claim held;
};

static LIST_HEAD(, account) accounts = LIST_HEAD_INITIALIZER(accounts);
static struct claim total;

static int growth_check(const struct account *account, enum resource resource, uint64_t growth)
{
	const struct limit *limit = &limits[resource];
	const uint64_t own = account->held.amounts[resource] + growth;
	const uint64_t total_most = limit->user_most * TOTAL_SHARES *
				    (own <= howmany(limit->user_most, MODEST_DIVISOR) ? 2 : 1);

	if (own > limit->user_most) {
		log_warning(
			"user %u is refused more than %ju %s; end some of that user's programs, "
			"which `boomer-mixerctl streams` lists",
			account->uid, (uintmax_t)limit->user_most, limit->unit);
		return -limit->user_error;
	}
	if (total.amounts[resource] + growth <= total_most)
		return 0;
	log_warning("user %u is refused, since all users together have %ju %s; end some programs, "
		    "which `boomer-mixerctl streams` lists",
		    account->uid, (uintmax_t)total.amounts[resource], limit->unit);
	return -limit->total_error;
}

static struct account *account_get(uid_t uid)
{
	struct account *account;

	LIST_FOREACH(account, &accounts, link)
		if (account->uid == uid)
			return account;
	account = calloc(1, sizeof(*account));
	if (account) {
		account->uid = uid;
		LIST_INSERT_HEAD(&accounts, account, link);
	}
	return account;
}

static bool claim_is_empty(const struct claim *claim)
{
	for (enum resource resource = 0; resource < RESOURCE_COUNT; resource++)
		if (claim->amounts[resource] > 0)
			return false;
	return true;
}

int claim_change(struct claim *held, uid_t uid, struct claim wanted)
{
	struct account *account = account_get(uid);
	int error = 0;

	if (!account)
		return -ENOMEM;
	for (enum resource i = 0; !error && i < RESOURCE_COUNT; i++)
		if (wanted.amounts[i] > held->amounts[i])
			error = growth_check(account, i, wanted.amounts[i] - held->amounts[i]);
	for (enum resource i = 0; !error && i < RESOURCE_COUNT; i++) {
		assert(account->held.amounts[i] >= held->amounts[i]);
		account->held.amounts[i] += wanted.amounts[i] - held->amounts[i];
		total.amounts[i] += wanted.amounts[i] - held->amounts[i];
		held->amounts[i] = wanted.amounts[i];
	}
	if (claim_is_empty(&account->held)) {
		LIST_REMOVE(account, link);
		free(account);
	}
	return error;
}

void claim_release(struct claim *held, uid_t uid)
{
	if (!claim_is_empty(held))
		claim_change(held, uid, (struct claim){ 0 });
}

bool user_has_few_streams(uid_t uid)
{
	const struct account *account;

	LIST_FOREACH(account, &accounts, link)
		if (account->uid == uid)
			return account->held.amounts[RESOURCE_STREAMS] <=
			       limits[RESOURCE_STREAMS].user_most / MODEST_DIVISOR;
	return true;
}
