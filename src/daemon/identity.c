/* Raises the limits that root would have been spared, and gives up root. */
#include "identity.h"

#include <grp.h>
#include <pwd.h>
#include <sys/capability.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "util/log.h"

/* For threads that start later. It is under the kernel's interrupt threads. */
#define PRIORITY_MAX 49

/* Goes as far as it may, and returns whether that was all the way. */
static bool limit_raise(__rlimit_resource_t resource, rlim_t wanted)
{
	struct rlimit limit;

	if (getrlimit(resource, &limit) < 0)
		return false;
	if (limit.rlim_max < wanted && setrlimit(resource, &(struct rlimit){ wanted, wanted }) == 0)
		return true;
	limit.rlim_cur = limit.rlim_max;
	return setrlimit(resource, &limit) == 0 && limit.rlim_cur >= wanted;
}

static bool capability_is_held(cap_value_t capability)
{
	cap_t held = cap_get_proc();
	cap_flag_value_t value = CAP_CLEAR;

	cap_get_flag(held, capability, CAP_EFFECTIVE, &value);
	cap_free(held);
	return value == CAP_SET;
}

/* Frees the set. */
static bool capabilities_set(cap_t set)
{
	const bool is_set = set && cap_set_proc(set) == 0;

	cap_free(set);
	return is_set;
}

/* This takes no right from the daemon, nor from a helper that it runs while it is root. */
static int inheritance_renounce(void)
{
	cap_t held = cap_get_proc();

	cap_clear_flag(held, CAP_INHERITABLE);
	if (!capabilities_set(held) || prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) < 0)
		return log_failure(errno, "cannot give up privileges: %m; allow capset and prctl");
	return 0;
}

int identity_prepare(struct identity *identity, const char *name)
{
	const struct passwd *user = name ? getpwnam(name) : NULL;

	*identity = (struct identity){ 0 };
	/* Each client program costs a descriptor. */
	limit_raise(RLIMIT_NOFILE, 0);
	if (name && !user)
		return log_failure(ENOENT,
				   "there is no user '%s'; name another, or add that one with "
				   "`useradd --system`",
				   name);
	if (!user || user->pw_uid == geteuid())
		return 0;
	if (geteuid() != 0)
		return log_failure(EPERM,
				   "only root can become the user '%s'; run boomerd as root, or "
				   "name no user",
				   name);
	if (!capability_is_held(CAP_SETUID) || !capability_is_held(CAP_SETGID))
		return log_failure(EPERM,
				   "boomerd may not become the user '%s'; give it CAP_SETUID and "
				   "CAP_SETGID",
				   name);
	*identity = (struct identity){ true, name, user->pw_uid, user->pw_gid };
	limit_raise(RLIMIT_RTPRIO, PRIORITY_MAX);
	return inheritance_renounce();
}

/* It takes CAP_SETPCAP. Without that the bounds stay, and no_new_privs makes them moot. */
void identity_bound(const struct identity *identity)
{
	for (cap_value_t each = 0; identity->drops_root && each < cap_max_bits(); each++)
		cap_drop_bound(each);
}

/* Root locked all memory, present and future. Under a limit, allocations would now fail. */
static void memory_lock_keep(void)
{
	if (limit_raise(RLIMIT_MEMLOCK, RLIM_INFINITY))
		return;
	munlockall();
	log_warning("memory cannot stay locked without root, so swapping may break the sound; "
		    "run with `ulimit -l unlimited` or LimitMEMLOCK=infinity");
}

int identity_assume(const struct identity *identity)
{
	const uid_t uid = identity->uid;
	const gid_t gid = identity->gid;
	const bool may_signal = capability_is_held(CAP_KILL);

	if (!identity->drops_root)
		return 0;
	memory_lock_keep();
	/*
	 * The C library changes the ids of every thread, which costs each its capabilities. Only
	 * this one asks to keep them, and then lets go of all but one.
	 */
	if (prctl(PR_SET_KEEPCAPS, (long)may_signal, 0L, 0L, 0L) < 0 ||
	    initgroups(identity->name, gid) < 0 || setresgid(gid, gid, gid) < 0 ||
	    setresuid(uid, uid, uid) < 0 ||
	    !capabilities_set(cap_from_text(may_signal ? "cap_kill=ep" : "=")) ||
	    prctl(PR_SET_KEEPCAPS, 0L, 0L, 0L, 0L) < 0)
		return log_failure(errno,
				   "cannot become the user '%s': %m; allow boomerd to change its "
				   "ids and capabilities",
				   identity->name);
	if (!may_signal)
		log_warning("other users' programs will get no SIGPOLL; give boomerd CAP_KILL");
	return 0;
}
