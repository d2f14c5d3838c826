/* Serves trapped mmaps and OSS ioctls. mapping.h has the method. */
#include "mapping.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/boomer.h>
#include <sys/mman.h>
#include <sys/queue.h>
#include <sys/soundcard.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "mirror.h"
#include "node.h"
#include "util/proc.h"

/* A descriptor of a program that leads to a mirror for the moment. */
struct swap {
	LIST_ENTRY(swap) link;
	pid_t thread_id, pid; /* the thread may end before its process uses the node again */
	int their_fd, node_fd;
	bool closes_on_exec;
	struct stat memory;
};

static LIST_HEAD(, swap) swaps = LIST_HEAD_INITIALIZER(swaps);

static void swap_destroy(struct swap *swap)
{
	LIST_REMOVE(swap, link);
	close(swap->node_fd);
	free(swap);
}

static bool swap_is_seen_by(const struct swap *swap, pid_t thread_id)
{
	struct statx facts;

	return descriptor_stat(thread_id, swap->their_fd, &facts) == 0 &&
	       facts.stx_ino == swap->memory.st_ino &&
	       makedev(facts.stx_dev_major, facts.stx_dev_minor) == swap->memory.st_dev;
}

/*
 * The thread that was mapping has finished, since it is in another call. Any other thread counts
 * only if it uses that descriptor, which ioctl has as its first argument.
 */
void mappings_restore_nodes(const struct trap *trap)
{
	for (struct swap *next = LIST_FIRST(&swaps), *swap; (swap = next);) {
		next = LIST_NEXT(swap, link);
		if ((trap->thread_id == swap->thread_id ||
		     (int)trap->raw.args[0] == swap->their_fd) &&
		    swap_is_seen_by(swap, trap->thread_id) &&
		    trap_give_fd(trap, swap->node_fd, swap->their_fd, swap->closes_on_exec) >= 0)
			swap_destroy(swap);
	}
}

void mappings_drop_closed(void)
{
	for (struct swap *next = LIST_FIRST(&swaps), *swap; (swap = next);) {
		next = LIST_NEXT(swap, link);
		if (!swap_is_seen_by(swap, swap->thread_id) && !swap_is_seen_by(swap, swap->pid))
			swap_destroy(swap);
	}
}

/* It takes `node_fd` over if it succeeds. */
static int swap_make(const struct trap *trap, int node_fd, int memory_fd)
{
	struct swap *swap = malloc(sizeof(*swap));

	if (!swap)
		return -ENOMEM;
	*swap = (struct swap){
		.thread_id = trap->thread_id,
		.pid = proc_has_own_pids() ? process_of_thread(trap->thread_id) : trap->thread_id,
		.their_fd = trap->fd,
		.node_fd = node_fd,
		.closes_on_exec =
			proc_has_own_pids() && process_closes_on_exec(trap->thread_id, trap->fd)
	};
	if (fstat(memory_fd, &swap->memory) < 0 ||
	    trap_give_fd(trap, memory_fd, trap->fd, swap->closes_on_exec) < 0) {
		free(swap);
		return -ENOMEM;
	}
	LIST_INSERT_HEAD(&swaps, swap, link);
	return 0;
}

/* As on Linux, a mapping that can be written is the output's, and any other is the input's. */
static int node_map(const struct trap *trap, int node_fd)
{
	const uint32_t direction = trap->protection & PROT_WRITE ? BOOMER_PLAY : BOOMER_RECORD;
	const int memory_fd = trap->bytes > UINT32_MAX
				      ? -EINVAL
				      : mirror_get(node_fd, direction, (uint32_t)trap->bytes);

	return memory_fd < 0 ? memory_fd : swap_make(trap, node_fd, memory_fd);
}

/*
 * A private mapping shows the ring for as long as it is not written to, so it can serve for the
 * input alone. A device that is not Boomer's refuses the ioctl, and the kernel then gives its own
 * answer.
 */
void mapping_serve_mmap(const struct trap *trap)
{
	const bool can_be_ring = trap->flags & MAP_SHARED || !(trap->protection & PROT_WRITE);
	enum node_kind kind = NODE_NONE;
	int node_fd = -1;

	if (!(trap->flags & MAP_ANONYMOUS))
		node_fd = node_take(trap, &kind);
	if (node_fd >= 0 && !(can_be_ring && node_map(trap, node_fd) == 0))
		close(node_fd);
	if (kind == NODE_FILE && !can_be_ring)
		trap_answer(trap, -ENODEV);
	else
		trap_continue(trap);
}

/* A program asks one of these before it maps, and the answers depend on whether it can. */
static bool ioctl_precedes_mapping(unsigned number)
{
	return number == SNDCTL_DSP_GETCAPS || number == SNDCTL_DSP_GETOSPACE ||
	       number == SNDCTL_DSP_GETISPACE;
}

/* After one of these the program takes for granted what its ring then holds. */
static bool ioctl_changes_mirror(unsigned number)
{
	return (number == SNDCTL_DSP_GETIPTR || number == SNDCTL_DSP_SETFMT) &&
	       (mirrors_have(BOOMER_RECORD) ||
		(number == SNDCTL_DSP_SETFMT && mirrors_have(BOOMER_PLAY)));
}

/* The supervisor makes the call, so that it can pull before the program has the answer. */
static int ioctl_stand_in(const struct trap *trap, int node_fd, unsigned number)
{
	count_info argument; /* the larger of the two */
	const size_t bytes = _IOC_SIZE(number);

	if (trap_read(trap, trap->data, &argument, bytes) != bytes)
		return -EFAULT;
	if (ioctl(node_fd, number, &argument) < 0)
		return -errno;
	mirrors_pull();
	return trap_write(trap, trap->data, &argument, bytes);
}

/* A program may fill its ring and start it at once, so the push comes before any ioctl. */
void mapping_serve_ioctl(const struct trap *trap)
{
	const unsigned number = (unsigned)trap->flags;
	const bool announces = ioctl_precedes_mapping(number);
	int node_fd = -1, result;

	mirrors_push();
	if (announces || ioctl_changes_mirror(number))
		node_fd = descriptor_take(trap->thread_id, trap->fd);
	if (node_fd < 0) {
		trap_continue(trap);
		return;
	}
	result = announces ? ioctl(node_fd, BOOMER_MIRROR_ANNOUNCE, 0)
			   : ioctl_stand_in(trap, node_fd, number);
	close(node_fd);
	if (announces)
		trap_continue(trap);
	else
		trap_answer(trap, result);
}
