/*
 * One table makes the filter and reads its traps. The filter is no sandbox: whatever it does not
 * know goes through.
 *
 * It traps as little as it can, since a trap costs time and a signal can fail it (restart.h).
 */
#include "rules.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <seccomp.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "util/util.h"

#define IOCTL_GROUP_MASK 0xff00U
#define IOCTL_GROUP_DSP  ((unsigned)'P' << 8)

#ifndef SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV
#define SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV (1UL << 5)
#endif

/*
 * Each letter of `arguments` stands for one: d is the descriptor, p the path, a the address of the
 * data, b the bytes, r the protection, f the flags, F the address of the flags, i an ioctl's
 * number, o an offset that must be 0, h a signal's handler, H the address of a handler and its
 * flags, M the same with a mask between them, and - one that does not matter.
 */
static const struct rule {
	const char *name;
	const char *arguments;
	enum trap_kind kind;
	int flags; /* for a call that has none */
} rules[] = {
	{ "ioctl", "dia", TRAP_IOCTL },        { "mmap", "-brfdo", TRAP_MMAP },
	{ "mmap2", "-brfdo", TRAP_MMAP },      { "open", "pf", TRAP_OPEN },
	{ "openat", "dpf", TRAP_OPEN },        { "openat2", "dpF", TRAP_OPEN },
	{ "creat", "p", TRAP_OPEN, O_WRONLY }, { "access", "pf", TRAP_ACCESS },
	{ "faccessat", "dpf", TRAP_ACCESS },   { "faccessat2", "dpf", TRAP_ACCESS },
	{ "stat", "pa", TRAP_STAT },           { "lstat", "pa", TRAP_STAT },
	{ "fstat", "da", TRAP_STAT },          { "newfstatat", "dpa", TRAP_STAT },
	{ "stat64", "pa", TRAP_STAT },         { "lstat64", "pa", TRAP_STAT },
	{ "fstat64", "da", TRAP_STAT },        { "fstatat64", "dpa", TRAP_STAT },
	{ "statx", "dp--a", TRAP_STAT },       { "getxattr", "p", TRAP_XATTR },
	{ "lgetxattr", "p", TRAP_XATTR },      { "listxattr", "p", TRAP_XATTR },
	{ "llistxattr", "p", TRAP_XATTR },     { "signal", "-h", TRAP_SIGACTION },
	{ "sigaction", "-M", TRAP_SIGACTION }, { "rt_sigaction", "-H", TRAP_SIGACTION },
};

/* On i386 the call of that name takes the address of its six arguments. */
static bool rule_is_indirect(const struct rule *rule, uint32_t arch)
{
	return arch == SCMP_ARCH_X86 && strcmp(rule->name, "mmap") == 0;
}

static enum stat_layout rule_layout(const struct rule *rule, uint32_t arch)
{
	if (strcmp(rule->name, "statx") == 0)
		return STAT_STATX;
	if (arch != SCMP_ARCH_X86)
		return STAT_NATIVE;
	return strstr(rule->name, "64") ? STAT_I386_64 : STAT_I386;
}

/* Of other 32-bit processors only statx's layout is known here. */
static bool rule_applies(const struct rule *rule, uint32_t arch, bool traps_paths)
{
	if (seccomp_syscall_resolve_name_arch(arch, rule->name) < 0)
		return false;
	if (rule->kind == TRAP_STAT && rule_layout(rule, arch) == STAT_NATIVE && sizeof(long) < 8)
		return false;
	return traps_paths || rule->kind == TRAP_IOCTL || rule->kind == TRAP_MMAP ||
	       rule->kind == TRAP_SIGACTION;
}

/* Only the signals that keep coming, and only a call that changes their action. */
static int sigaction_rules_add(scmp_filter_ctx filter, int number)
{
	static const scmp_datum_t signals[] = { SIGALRM, SIGVTALRM, SIGPROF, SIGIO };
	int error = 0;

	for (size_t i = 0; !error && i < ARRAY_SIZE(signals); i++)
		error = seccomp_rule_add(filter, SCMP_ACT_NOTIFY, number, 2,
					 SCMP_A0(SCMP_CMP_EQ, signals[i]), SCMP_A1(SCMP_CMP_NE, 0));
	return error;
}

/*
 * Mappings that cannot be a ring's are left out: anonymous ones, the loader's, which have
 * MAP_DENYWRITE, and those with an offset, as most of a graphics card's have.
 */
static int rule_add(scmp_filter_ctx filter, const struct rule *rule, uint32_t arch)
{
	const int number = seccomp_syscall_resolve_name(rule->name);

	if (rule->kind == TRAP_SIGACTION)
		return sigaction_rules_add(filter, number);
	if (rule->kind == TRAP_IOCTL)
		return seccomp_rule_add(
			filter, SCMP_ACT_NOTIFY, number, 1,
			SCMP_A1(SCMP_CMP_MASKED_EQ, IOCTL_GROUP_MASK, IOCTL_GROUP_DSP));
	if (rule->kind == TRAP_MMAP && !rule_is_indirect(rule, arch))
		return seccomp_rule_add(
			filter, SCMP_ACT_NOTIFY, number, 2,
			SCMP_A3(SCMP_CMP_MASKED_EQ, MAP_ANONYMOUS | MAP_DENYWRITE, 0),
			SCMP_A5(SCMP_CMP_EQ, 0));
	return seccomp_rule_add(filter, SCMP_ACT_NOTIFY, number, 0);
}

/* NULL after a failure. The process ends or execs soon, so nothing is freed. */
static scmp_filter_ctx filter_make(uint32_t arch, bool traps_paths)
{
	scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
	int error = filter ? seccomp_attr_set(filter, SCMP_FLTATR_ACT_BADARCH, SCMP_ACT_ALLOW) : -1;

	if (!error && arch != seccomp_arch_native())
		error = seccomp_arch_add(filter, arch) ||
			seccomp_arch_remove(filter, SCMP_ARCH_NATIVE);
	for (size_t i = 0; !error && i < ARRAY_SIZE(rules); i++)
		if (rule_applies(&rules[i], arch, traps_paths))
			error = rule_add(filter, &rules[i], arch);
	return error ? NULL : filter;
}

/* libseccomp 2.5 cannot load a filter with the flags that are needed, so it only compiles it. */
static int filter_compile(bool traps_paths, struct sock_fprog *program)
{
	scmp_filter_ctx filter = filter_make(seccomp_arch_native(), traps_paths), other;
	const int fd = memfd_create("filter", MFD_CLOEXEC);
	ssize_t bytes;

	if (!filter || fd < 0)
		return -ENOSYS;
	if (seccomp_arch_native() == SCMP_ARCH_X86_64 &&
	    (!(other = filter_make(SCMP_ARCH_X86, traps_paths)) ||
	     seccomp_merge(filter, other) < 0))
		return -ENOSYS;
	if (seccomp_export_bpf(filter, fd) < 0 ||
	    (bytes = pread(fd, program->filter, program->len * sizeof(*program->filter), 0)) <= 0)
		return -ENOMEM;
	program->len = (unsigned short)((size_t)bytes / sizeof(*program->filter));
	return 0;
}

/*
 * Without SPEC_ALLOW a kernel before 5.16 turns on its guards against speculation for the program,
 * which slow it down. With WAIT_KILLABLE_RECV, of Linux 5.19, a signal no longer interrupts a call
 * that the supervisor has received.
 */
static int filter_load(const struct sock_fprog *program)
{
	const unsigned long flags =
		SECCOMP_FILTER_FLAG_NEW_LISTENER | SECCOMP_FILTER_FLAG_SPEC_ALLOW;
	long fd = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER,
			  flags | SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV, program);

	if (fd < 0 && errno == EINVAL)
		fd = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, program);
	return fd < 0 ? -errno : (int)fd;
}

int rules_install(bool traps_paths)
{
	struct sock_filter instructions[BPF_MAXINSNS];
	struct sock_fprog program = { BPF_MAXINSNS, instructions };
	int result = filter_compile(traps_paths, &program);

	if (result == 0)
		result = filter_load(&program);
	if (result == -EACCES && prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0)
		result = filter_load(&program);
	return result;
}

static const struct rule *rule_find(const struct seccomp_data *call)
{
	static int numbers[2][ARRAY_SIZE(rules)];
	static bool is_resolved[2];
	const bool is_other = call->arch != seccomp_arch_native();

	for (size_t i = 0; !is_resolved[is_other] && i < ARRAY_SIZE(rules); i++)
		numbers[is_other][i] = seccomp_syscall_resolve_name_arch(call->arch, rules[i].name);
	is_resolved[is_other] = true;
	for (size_t i = 0; i < ARRAY_SIZE(rules); i++)
		if (numbers[is_other][i] == call->nr)
			return &rules[i];
	return NULL;
}

/* The struct begins with the handler, and its members are as wide as the program's addresses. */
static bool action_decode(struct trap *trap, uint64_t address, size_t flags_index)
{
	uint32_t narrow[3];
	uint64_t wide[3];
	const bool is_narrow = trap->raw.arch == SCMP_ARCH_X86 || sizeof(long) < 8;
	const size_t bytes = is_narrow ? sizeof(narrow) : sizeof(wide);

	if (trap_read(trap, address, is_narrow ? (void *)narrow : wide, bytes) != bytes)
		return false;
	trap->handler = is_narrow ? narrow[0] : wide[0];
	trap->flags = (int)(is_narrow ? narrow[flags_index] : wide[flags_index]);
	return true;
}

/* Returns false if the call turns out to be of no interest. */
static bool argument_decode(struct trap *trap, char letter, uint64_t value)
{
	switch (letter) {
	case 'd':
		trap->fd = (int)value;
		return true;
	case 'p':
		trap->path = value;
		return true;
	case 'a':
		trap->data = value;
		return true;
	case 'b':
		trap->bytes = value;
		return true;
	case 'r':
		trap->protection = (int)value;
		return true;
	case 'h':
		trap->handler = value;
		return true;
	case 'H':
	case 'M':
		return action_decode(trap, value, letter == 'H' ? 1 : 2);
	case 'i':
		trap->flags = (int)value;
		return (value & IOCTL_GROUP_MASK) == IOCTL_GROUP_DSP;
	case 'F':
		if (trap_read(trap, value, &value, sizeof(value)) != sizeof(value))
			return false;
		/* fall through */
	case 'f':
		trap->flags = (int)value;
		return true;
	default:
		return letter != 'o' || value == 0;
	}
}

void rules_decode(struct trap *trap)
{
	const struct rule *rule = rule_find(&trap->raw);
	const uint32_t arch = trap->raw.arch;
	uint32_t words[ARRAY_SIZE(trap->raw.args)];

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = (uint32_t)trap->raw.args[i];
	if (!rule || (rule_is_indirect(rule, arch) &&
		      trap_read(trap, words[0], words, sizeof(words)) != sizeof(words)))
		return;
	trap->fd = AT_FDCWD;
	trap->flags = rule->flags;
	for (size_t i = 0; rule->arguments[i]; i++)
		if (!argument_decode(trap, rule->arguments[i],
				     arch == SCMP_ARCH_X86 ? words[i] : trap->raw.args[i]))
			return;
	trap->kind = rule->kind;
	trap->layout = rule->kind == TRAP_STAT ? rule_layout(rule, arch) : STAT_NATIVE;
}
