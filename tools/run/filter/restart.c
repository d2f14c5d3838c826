/* Traces a process for the sake of its signals alone. restart.h has the contract. */
#include "restart.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/audit.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/user.h>
#include <sys/wait.h>

#include "rules.h"
#include "util/text.h"

#ifdef __x86_64__

/* The kernel's own results for a call that starts again with SA_RESTART, and in any case. */
#define ERESTARTSYS    512
#define ERESTARTNOINTR 513

#define I386_CODE_SEGMENT 0x23

/* For a thread that has a tracer already, this one or a debugger, it fails and does no harm. */
static void thread_trace(pid_t thread_id)
{
	ptrace(PTRACE_SEIZE, thread_id, 0L, (long)(PTRACE_O_TRACECLONE | PTRACE_O_TRACEEXEC));
}

/* A timer's signal may go to any thread. */
static void process_trace(pid_t thread_id)
{
	char path[32];
	DIR *threads;

	thread_trace(thread_id);
	snprintf(path, sizeof(path), "/proc/%d/task", thread_id);
	threads = proc_has_own_pids() ? opendir(path) : NULL;
	if (!threads)
		return;
	for (const struct dirent *entry; (entry = readdir(threads));)
		thread_trace((pid_t)strtol(entry->d_name, NULL, 10));
	closedir(threads);
}

/* Opening a FIFO or a terminal may really wait, and a program may count on an alarm to end that. */
static bool open_may_wait(const struct trap *trap)
{
	char path[PATH_MAX] = "", seen[PATH_MAX + 48];
	struct statx facts;

	if (trap->flags & O_NONBLOCK)
		return false;
	trap_read(trap, trap->path, path, sizeof(path) - 1);
	if (*path == '/')
		FIELD_PRINT(seen, "/proc/%d/root%s", trap->thread_id, path);
	else if (trap->fd == AT_FDCWD)
		FIELD_PRINT(seen, "/proc/%d/cwd/%s", trap->thread_id, path);
	else
		FIELD_PRINT(seen, "/proc/%d/fd/%d/%s", trap->thread_id, trap->fd, path);
	if (statx(AT_FDCWD, proc_has_own_pids() ? seen : path, AT_STATX_DONT_SYNC, STATX_TYPE,
		  &facts) < 0)
		return false;
	return S_ISFIFO(facts.stx_mode) || S_ISCHR(facts.stx_mode);
}

static struct seccomp_data call_of_registers(const struct user_regs_struct *saved)
{
	if (saved->cs == I386_CODE_SEGMENT)
		return (struct seccomp_data){ (int)saved->orig_rax, AUDIT_ARCH_I386,
					      .args = { saved->rbx, saved->rcx, saved->rdx,
							saved->rsi, saved->rdi, saved->rbp } };
	return (struct seccomp_data){ (int)saved->orig_rax, AUDIT_ARCH_X86_64,
				      .args = { saved->rdi, saved->rsi, saved->rdx, saved->r10,
						saved->r8, saved->r9 } };
}

/* A wait that boomerd has ended has the result EINTR itself, and so stays ended. */
static void call_restart(pid_t thread_id)
{
	struct trap trap = { .listener_fd = -1, .thread_id = thread_id };
	struct user_regs_struct saved;

	if (ptrace(PTRACE_GETREGS, thread_id, 0L, &saved) < 0 || (int)saved.orig_rax < 0 ||
	    (int)saved.rax != -ERESTARTSYS)
		return;
	trap.raw = call_of_registers(&saved);
	rules_decode(&trap);
	if (trap.kind == TRAP_OTHER || (trap.kind == TRAP_OPEN && open_may_wait(&trap)))
		return;
	saved.rax = (uint64_t)-ERESTARTNOINTR;
	ptrace(PTRACE_SETREGS, thread_id, 0L, &saved);
}

#else /* The registers of other processors are not known here. */

static void process_trace(pid_t thread_id)
{
}

static void call_restart(pid_t thread_id)
{
}

#endif

void restart_serve_sigaction(const struct trap *trap)
{
	if (trap->handler > (uintptr_t)SIG_IGN && !(trap->flags & SA_RESTART))
		process_trace(trap->thread_id);
	trap_continue(trap);
}

/* An exec() forgets the handlers. A stop for job control is left to last until SIGCONT. */
void restart_serve_stop(pid_t thread_id, int status)
{
	const int event = status >> 16, number = WSTOPSIG(status);

	if (event == 0) {
		call_restart(thread_id);
		ptrace(PTRACE_CONT, thread_id, 0L, (long)number);
	} else if (event == PTRACE_EVENT_EXEC) {
		ptrace(PTRACE_DETACH, thread_id, 0L, 0L);
	} else if (event == PTRACE_EVENT_STOP && number != SIGTRAP) {
		ptrace(PTRACE_LISTEN, thread_id, 0L, 0L);
	} else {
		ptrace(PTRACE_CONT, thread_id, 0L, 0L);
	}
}
