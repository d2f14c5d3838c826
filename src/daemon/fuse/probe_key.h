/* What the daemon and its BPF program both know an open file by. */
#ifndef DAEMON_FUSE_PROBE_KEY_H
#define DAEMON_FUSE_PROBE_KEY_H

struct probe_key {
	unsigned long long handle;
	unsigned long long device; /* as the kernel packs it: the major above 20 bits of minor */
};

#endif
