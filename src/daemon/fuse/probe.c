/* Loads probe.bpf.c, which is built into the daemon, and reads its maps. */
#include "probe.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <stdalign.h>
#include <stdlib.h>
#include <sys/sysmacros.h>

#include "probe_key.h"
#include "util/log.h"

#define KERNEL_MINOR_BITS 20

static alignas(8) const unsigned char probe_object[] = {
#include "probe_bytes.h"
};

struct probe {
	struct bpf_object *object;
	struct bpf_link *link;
	struct ring_buffer *doorbell;
	int counts_fd;
	bool is_locked_out;
};

static int ring_ignore(void *context, void *data, size_t bytes)
{
	return 0;
}

static bool probe_load(struct probe *probe)
{
	probe->object = bpf_object__open_mem(probe_object, sizeof(probe_object), NULL);
	if (!probe->object || bpf_object__load(probe->object) < 0)
		return false;
	probe->link = bpf_program__attach(bpf_object__next_program(probe->object, NULL));
	if (!probe->link)
		return false;
	probe->counts_fd = bpf_object__find_map_fd_by_name(probe->object, "counts");
	probe->doorbell =
		ring_buffer__new(bpf_object__find_map_fd_by_name(probe->object, "doorbell"),
				 ring_ignore, NULL, NULL);
	return probe->doorbell != NULL;
}

struct probe *probe_create(const char **reason)
{
	struct probe *probe = calloc(1, sizeof(*probe));

	libbpf_set_print(NULL);
	if (probe && probe_load(probe))
		return probe;
	*reason = errno == EPERM ? "boomerd may not load BPF programs"
				 : "this kernel cannot trace CUSE with BPF";
	probe_destroy(probe);
	return NULL;
}

void probe_destroy(struct probe *probe)
{
	if (!probe)
		return;
	ring_buffer__free(probe->doorbell);
	bpf_link__destroy(probe->link);
	bpf_object__close(probe->object);
	free(probe);
}

int probe_fd(const struct probe *probe)
{
	return probe ? ring_buffer__epoll_fd(probe->doorbell) : -1;
}

bool probe_has_news(struct probe *probe)
{
	return probe && ring_buffer__consume(probe->doorbell) != 0;
}

static struct probe_key key_make(dev_t device, uint64_t handle)
{
	return (struct probe_key){ handle, major(device) << KERNEL_MINOR_BITS | minor(device) };
}

int probe_watch(struct probe *probe, dev_t device, uint64_t handle)
{
	const struct probe_key key = key_make(device, handle);

	if (!probe || probe->is_locked_out ||
	    bpf_map_update_elem(probe->counts_fd, &key, &(uint64_t){ 0 }, BPF_ANY) == 0)
		return 0;
	if (errno != EPERM)
		return -ENOMEM;
	/* Before Linux 5.19, unprivileged_bpf_disabled also bars the maps that one has open. */
	probe->is_locked_out = true;
	log_warning(
		"boomerd may no longer use BPF, so zero-length writes go unseen; use Linux 5.19 "
		"or later, and allow the bpf system call");
	return 0;
}

void probe_unwatch(struct probe *probe, dev_t device, uint64_t handle)
{
	const struct probe_key key = key_make(device, handle);

	if (probe)
		bpf_map_delete_elem(probe->counts_fd, &key);
}

uint64_t probe_count(struct probe *probe, dev_t device, uint64_t handle)
{
	const struct probe_key key = key_make(device, handle);
	uint64_t count = 0;

	if (probe)
		bpf_map_lookup_elem(probe->counts_fd, &key, &count);
	return count;
}
