/* Stands in for probe.c in a build without BPF. There is never a probe, so nothing is seen. */
#include <stddef.h>

#include "probe.h"

struct probe *probe_create(const char **reason)
{
	*reason = "boomerd was built without BPF";
	return NULL;
}

void probe_destroy(struct probe *probe)
{
}

int probe_fd(const struct probe *probe)
{
	return -1;
}

bool probe_has_news(struct probe *probe)
{
	return false;
}

int probe_watch(struct probe *probe, dev_t device, uint64_t handle)
{
	return 0;
}

void probe_unwatch(struct probe *probe, dev_t device, uint64_t handle)
{
}

uint64_t probe_count(struct probe *probe, dev_t device, uint64_t handle)
{
	return 0;
}
