/*
 * Runs in the kernel at each write to a CUSE device, and counts the empty ones on watched files.
 * The count is the truth, and the ring only a doorbell, so a full ring loses nothing.
 */
#include <linux/bpf.h>

#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>

#include "probe_key.h"

#define WATCHED_FILES_MAX 65536

/* Only these fields are needed. The loader finds where this kernel keeps them. */
#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)
struct inode {
	unsigned int i_rdev;
};

struct fuse_file {
	unsigned long long fh;
};

struct file {
	struct inode *f_inode;
	void *private_data;
};

struct kiocb {
	struct file *ki_filp;
};

struct iov_iter {
	unsigned long count;
};
#pragma clang attribute pop

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, WATCHED_FILES_MAX);
	__type(key, struct probe_key);
	__type(value, unsigned long long);
} counts SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 65536); /* whole pages, on any machine */
} doorbell SEC(".maps");

struct arguments {
	const struct kiocb *call;
	const struct iov_iter *data;
};

SEC("fentry/cuse_write_iter")
int empty_write_count(const struct arguments *arguments)
{
	const struct file *file = arguments->call->ki_filp;
	const struct fuse_file *served;
	struct probe_key key;
	unsigned long long *count;

	if (arguments->data->count != 0)
		return 0;
	served = BPF_CORE_READ(file, private_data);
	key = (struct probe_key){ BPF_CORE_READ(served, fh), file->f_inode->i_rdev };
	count = bpf_map_lookup_elem(&counts, &key);
	if (count) {
		__sync_fetch_and_add(count, 1);
		bpf_ringbuf_output(&doorbell, &key, sizeof(key), 0);
	}
	return 0;
}

/* The kernel loads a tracing program only with a tag that is compatible with its own licence. */
char licence[] SEC("license") = "GPL";
