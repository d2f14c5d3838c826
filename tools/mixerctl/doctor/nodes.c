/*
 * Finds whose the nodes are, and whether the caller may use them. It opens none, since that could
 * start a rival's card or server. boomer-mixerctl has one thread.
 */
#include <grp.h>
#include <limits.h>
#include <linux/magic.h>
#include <pwd.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "checks.h"
#include "util/text.h"

#define NODE_GROUP "audio"
#define GROUP_RW   (S_IRGRP | S_IWGRP)

enum owner {
	OWNER_NOBODY,
	OWNER_KERNEL,
	OWNER_DAEMON
};
enum verdict {
	NODE_USABLE,
	NODE_MISSING,
	NODE_FAULTY
};

bool nodes_are_in_dev(void)
{
	return strcmp(node_folder(), "/dev") == 0 || strcmp(node_folder(), "/dev/") == 0;
}

static enum owner owner_find(const struct stat *facts, const struct statfs *system)
{
	char link[64], class[PATH_MAX] = "";

	if (!S_ISCHR(facts->st_mode))
		return system->f_type == FUSE_SUPER_MAGIC ? OWNER_DAEMON : OWNER_NOBODY;
	FIELD_PRINT(link, "/sys/dev/char/%u:%u/subsystem", major(facts->st_rdev),
		    minor(facts->st_rdev));
	/* A container may have no sysfs, and then only the node's answers can tell. */
	if (readlink(link, class, sizeof(class) - 1) < 0)
		return access("/sys/dev/char", F_OK) == 0 ? OWNER_NOBODY : OWNER_DAEMON;
	if (strcmp(basename(class), "sound") == 0)
		return OWNER_KERNEL;
	return strcmp(basename(class), "cuse") == 0 ? OWNER_DAEMON : OWNER_NOBODY;
}

/* boomerd always makes this node, and osspd never does. */
static bool sndstat_exists(void)
{
	char path[PATH_MAX];

	FIELD_PRINT(path, "%s/sndstat", node_folder());
	return access(path, F_OK) == 0;
}

/* By the user database, which a login reads only once. */
static bool caller_is_listed(const struct group *group)
{
	const struct passwd *user = getpwuid(getuid());

	for (char **member = group->gr_mem; user && *member; member++)
		if (strcmp(*member, user->pw_name) == 0)
			return true;
	return false;
}

static void refusal_explain(struct findings *findings, const char *path, const struct stat *facts)
{
	const struct group *group = getgrnam(NODE_GROUP);

	if (!group || facts->st_gid != group->gr_gid || (facts->st_mode & GROUP_RW) != GROUP_RW ||
	    group_member(group->gr_gid))
		findings_stop(
			findings, "access-mode",
			"Restart boomerd, and remove any udev rule of your own that changes the nodes.",
			"%s is closed to you, and has not the group and mode that boomerd gives it.",
			path);
	else if (caller_is_listed(group))
		findings_stop(
			findings, "access-old-login", "Log out and in again.",
			"%s is closed to you: this login began before you joined the audio group.",
			path);
	else
		findings_stop(
			findings, "access-denied",
			"Log in at the machine itself, or run `sudo adduser $USER audio` and log in again.",
			"%s is closed to you: it is for the user at the seat, and the audio group.",
			path);
}

static void stray_file_report(struct findings *findings, const char *path)
{
	findings_stop(
		findings, "rival-file", "Remove that file, and restart boomerd.",
		"%s is a file that no sound driver owns, as a shell's > leaves while there is no node.",
		path);
}

/* Returns false if the node is simply not there, which takes no finding of its own. */
static bool stat_failure_explain(struct findings *findings, const char *path)
{
	struct stat facts;

	if (errno == ENOTCONN || errno == ECONNABORTED)
		findings_stop(findings, "mount-stale",
			      "Run `fusermount3 -u \"$BOOMER_DEV_DIR\"`, and start boomerd again.",
			      "%s is left from a boomerd that was killed.", node_folder());
	else if (errno == EACCES)
		findings_stop(findings, "access-folder",
			      "Start a boomerd of your own, with --mount and a folder of your own.",
			      "%s is closed to you, as the folder of another user's boomerd is.",
			      node_folder());
	else if (lstat(path, &facts) == 0)
		stray_file_report(findings, path);
	else
		return false;
	return true;
}

static enum verdict node_examine(struct findings *findings, const char *name, int access_mode)
{
	char path[PATH_MAX];
	struct stat facts;
	struct statfs system;
	enum owner owner;

	FIELD_PRINT(path, "%s/%s", node_folder(), name);
	/* The kernel may answer stat() from its cache, though the mount's daemon is dead. */
	if (statfs(path, &system) < 0 || stat(path, &facts) < 0)
		return stat_failure_explain(findings, path) ? NODE_FAULTY : NODE_MISSING;
	owner = owner_find(&facts, &system);
	if (owner == OWNER_NOBODY)
		stray_file_report(findings, path);
	else if (owner == OWNER_KERNEL)
		findings_stop(
			findings, "rival-kernel",
			"Remove the oss-compat package and reboot. Or unload it after the cards' drivers, "
			"as in `sudo modprobe -r snd-hda-intel snd-pcm-oss`, and restart boomerd.",
			"%s belongs to the kernel's OSS emulation.", path);
	else if (!sndstat_exists())
		findings_stop(
			findings, "rival-daemon",
			"Stop it, as in `sudo systemctl disable --now osspd`, and restart boomerd.",
			"%s belongs to another daemon, such as osspd.", path);
	else if (access(path, access_mode) < 0)
		refusal_explain(findings, path, &facts);
	else
		return NODE_USABLE;
	return NODE_FAULTY;
}

static void removal_report(struct findings *findings, const char *name)
{
	findings_stop(findings, "node-removed", "Restart boomerd.",
		      "%s/%s has been removed, though boomerd's other nodes are there.",
		      node_folder(), name);
}

bool nodes_check(struct findings *findings)
{
	const enum verdict dsp = node_examine(findings, "dsp", W_OK);
	/* A rival may hold the mixer alone, and that keeps boomerd from starting too. */
	const enum verdict mixer = dsp == NODE_FAULTY ? dsp : node_examine(findings, "mixer", R_OK);

	if (mixer == NODE_FAULTY)
		return false;
	if (dsp == NODE_USABLE && mixer == NODE_USABLE) {
		findings_pass(findings, "nodes", "%s/dsp is there, and you may use it.",
			      node_folder());
		return true;
	}
	if (dsp != mixer)
		removal_report(findings, dsp == NODE_MISSING ? "dsp" : "mixer");
	else
		findings_stop(
			findings, FINDING_NO_DAEMON,
			nodes_are_in_dev()
				? "Start boomerd as root. If it runs with --mount DIR, set BOOMER_DEV_DIR=DIR."
				: "Run `boomerd --mount \"$BOOMER_DEV_DIR\"`, or unset BOOMER_DEV_DIR to use /dev.",
			"No boomerd serves %s.", node_folder());
	return false;
}

void device_node_check(struct findings *findings, int device)
{
	char name[16];

	FIELD_PRINT(name, "dsp%d", device);
	if (node_examine(findings, name, W_OK) == NODE_MISSING)
		removal_report(findings, name);
}
