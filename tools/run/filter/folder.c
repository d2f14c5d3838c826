/* Starts, watches and ends the private boomerd. folder.h has the contract. */
#include "folder.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../command.h"
#include "util/log.h"
#include "util/text.h"

#define START_WAIT_NS (30 * NS_PER_S)
/* boomerd lets sound play out for up to 3 s. */
#define STOP_WAIT_NS (10 * NS_PER_S)

/* NULL if none is named. */
static const char *named_folder(void)
{
	const char *named = getenv("BOOMER_DEV_DIR");

	return named && *named ? named : NULL;
}

/* Even beside a /dev/dsp, a named folder serves a program that gets a /dev of its own later. */
bool folder_may_be_needed(void)
{
	struct stat facts;

	return named_folder() || stat("/dev/dsp", &facts) < 0 || !S_ISCHR(facts.st_mode);
}

void folder_init(struct folder *folder)
{
	const char *named = named_folder();
	char here[PATH_MAX] = "";

	*folder = (struct folder){ .is_private = !named, .log_fd = -1 };
	if (!named)
		return;
	if (*named == '/' || !getcwd(here, sizeof(here)))
		FIELD_PRINT(folder->path, "%s", named);
	else
		FIELD_PRINT(folder->path, "%s/%s", here, named);
}

/*
 * boomerd's warnings at its start are left out. They tell every ordinary user of the same missing
 * rights, which is no news at each start of a game.
 */
static void line_take(struct folder *folder)
{
	folder->line[folder->line_bytes] = '\0';
	folder->line_bytes = 0;
	if (strcmp(folder->line, "boomerd: ready") == 0)
		folder->is_ready = true;
	else if (strncmp(folder->line, "boomerd: ", 9) != 0 || strstr(folder->line, ": error: ") ||
		 (folder->is_ready && strstr(folder->line, ": warning: ")))
		fprintf(stderr, "%s\n", folder->line);
}

void folder_relay_log(struct folder *folder)
{
	char text[1024];
	const ssize_t bytes = read(folder->log_fd, text, sizeof(text));

	for (ssize_t i = 0; i < bytes; i++) {
		if (text[i] == '\n')
			line_take(folder);
		else if (folder->line_bytes < sizeof(folder->line) - 1)
			folder->line[folder->line_bytes++] = text[i];
	}
	if (bytes > 0)
		return;
	close(folder->log_fd);
	folder->log_fd = -1;
}

/* Returns false once the log has ended, or the time is up. */
static bool log_await(struct folder *folder, int64_t deadline_ns)
{
	const int64_t left_ms = (deadline_ns - monotonic_ns()) / NS_PER_MS;

	if (folder->log_fd < 0 || left_ms <= 0 ||
	    poll(&(struct pollfd){ folder->log_fd, POLLIN }, 1, (int)left_ms) == 0)
		return false;
	folder_relay_log(folder);
	return true;
}

/*
 * The child is outside the filter, so it may run fusermount3. It does not get the libraries that a
 * launcher has chosen for its game, which are often too old for boomerd. Returns its pid, or -1.
 */
static pid_t child_start(const char *const *command, int log_fd)
{
	const pid_t pid = fork();
	sigset_t none;

	if (pid != 0)
		return pid;
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	prctl(PR_SET_PDEATHSIG, SIGTERM);
	dup2(log_fd, STDERR_FILENO);
	unsetenv("LD_LIBRARY_PATH");
	unsetenv("LD_PRELOAD");
	_exit(command_exec((char **)command));
}

/* The system's configuration is for the system's daemon, and may name cards. */
static int daemon_start(struct folder *folder)
{
	const char *runtime = getenv("XDG_RUNTIME_DIR");
	char home[PATH_MAX], program[PATH_MAX];
	int fds[2];
	const int error = own_folder_find(home);

	if (error)
		return error;
	FIELD_PRINT(program, "%s/boomerd", home);
	FIELD_PRINT(folder->path, "%s/boomer-run-XXXXXX",
		    runtime && *runtime == '/' && access(runtime, W_OK) == 0 ? runtime : "/tmp");
	if (!mkdtemp(folder->path) || pipe2(fds, O_CLOEXEC) < 0)
		return log_failure(errno,
				   "cannot make %s: %m; set XDG_RUNTIME_DIR to your own folder",
				   folder->path);
	folder->daemon = child_start((const char *[]){ program, "--config", "/dev/null", "--device",
						       "desktop", "--mount", folder->path, NULL },
				     fds[1]);
	folder->daemon = MAX(folder->daemon, 0);
	folder->log_fd = fds[0];
	close(fds[1]);
	return 0;
}

static void private_folder_start(struct folder *folder)
{
	const int64_t deadline_ns = monotonic_ns() + START_WAIT_NS;

	if (daemon_start(folder) < 0)
		return;
	while (!folder->is_ready && log_await(folder, deadline_ns))
		continue;
	if (!folder->is_ready)
		log_error("there is no /dev/dsp, and a private boomerd did not start; mend that, "
			  "start the service, or set BOOMER_DEV_DIR to a boomerd's --mount folder");
}

/* Its daemon may yet start, so the folder is used whatever it holds now. */
static void named_folder_check(struct folder *folder)
{
	char path[PATH_MAX];

	FIELD_PRINT(path, "%s/dsp", folder->path);
	if (access(path, F_OK) < 0)
		log_warning("cannot use %s: %m; start boomerd with that --mount folder, or unset "
			    "BOOMER_DEV_DIR",
			    path);
	folder->is_ready = true;
}

bool folder_ensure(struct folder *folder)
{
	if (!folder->is_tried && folder->is_private)
		private_folder_start(folder);
	else if (!folder->is_tried)
		named_folder_check(folder);
	folder->is_tried = true;
	return folder->is_ready;
}

void folder_note_death(struct folder *folder, pid_t pid)
{
	if (pid == folder->daemon)
		folder->daemon = 0;
}

void folder_fini(struct folder *folder)
{
	const int64_t deadline_ns = monotonic_ns() + STOP_WAIT_NS;
	pid_t unmounter;

	if (!folder->is_private || !folder->is_tried)
		return;
	if (folder->daemon) {
		kill(folder->daemon, SIGTERM);
		while (log_await(folder, deadline_ns))
			continue;
		kill(folder->daemon, SIGKILL);
		waitpid(folder->daemon, NULL, 0);
	}
	if (rmdir(folder->path) == 0 || errno == ENOENT)
		return;
	/* A daemon that was killed has left it mounted. */
	unmounter = child_start((const char *[]){ "fusermount3", "-quz", folder->path, NULL },
				STDERR_FILENO);
	if (unmounter > 0)
		waitpid(unmounter, NULL, 0);
	rmdir(folder->path);
}
