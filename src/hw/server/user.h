/* Whose rights a worker gets, and how it comes by them. They are never root's. */
#ifndef HW_SERVER_USER_H
#define HW_SERVER_USER_H

#include <limits.h>
#include <stdbool.h>
#include <sys/types.h>

struct user {
	uid_t uid;
	gid_t gid;
	char name[LOGIN_NAME_MAX];
	char home[PATH_MAX];
};

/* The one at the first seat, else the only one with a runtime folder, else `nobody_uid`. */
uid_t user_logged_in(uid_t nobody_uid);
/* An inotify descriptor that becomes readable when that may have changed; or -1. */
int user_watch_logins(void);

/* Where there is none, the user is not logged in, and has no sound server. */
bool user_has_runtime_folder(uid_t uid);
bool user_find(uid_t uid, struct user *user);
/* Takes the user's identity for good, with a new environment. Returns 0 or a negative errno. */
int user_become(const struct user *user);
/* Of this process. */
bool user_is_in_group(const char *name);

/* Leaves root only what it takes to start and end other users' processes. */
int root_narrow(void);

#endif
