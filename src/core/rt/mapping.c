/* Makes shared loops, and copies from and to them without trusting that they are still there. */
#include "mapping.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/stat.h>

#include "util/util.h"

static _Thread_local const struct mapping *volatile touched;
static struct sigaction earlier_action;

/* A segment cannot be sealed, and root can shrink one through /proc/PID/map_files. */
static void sigbus_caught(int signal, siginfo_t *info, void *context)
{
	const struct mapping *mapping = touched;

	if (!mapping ||
	    (uintptr_t)info->si_addr - (uintptr_t)mapping->data >= mapping->loop_bytes ||
	    mmap(mapping->data, mapping->segment_bytes, PROT_READ | PROT_WRITE,
		 MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == MAP_FAILED) {
		sigaction(signal, &earlier_action, NULL);
		raise(signal);
	}
}

static void sigbus_catch(void)
{
	static const struct sigaction action = { .sa_sigaction = sigbus_caught,
						 .sa_flags = SA_SIGINFO };
	static bool is_catching;

	if (!is_catching)
		is_catching = sigaction(SIGBUS, &action, &earlier_action) == 0;
}

int mapping_create(struct mapping *mapping, size_t loop_bytes, size_t segment_bytes, uid_t owner)
{
	struct shmid_ds rights = { .shm_perm = { .uid = owner, .mode = S_IRUSR | S_IWUSR } };
	const int id = shmget(IPC_PRIVATE, segment_bytes, S_IRUSR | S_IWUSR);
	void *data = id < 0 ? MAP_FAILED : shmat(id, NULL, 0);

	/* Linux lets a removed segment be attached, so even a crash leaves none behind. */
	if (id >= 0)
		shmctl(id, IPC_RMID, NULL);
	if (data == MAP_FAILED)
		return -ENOMEM;
	*mapping = (struct mapping){ data, loop_bytes, segment_bytes, id };
	if (shmctl(id, IPC_SET, &rights) < 0) {
		mapping_destroy(mapping);
		return -EACCES;
	}
	sigbus_catch();
	return 0;
}

/* Not shmdt(), which would leave behind what sigbus_caught() put in its place. */
void mapping_destroy(struct mapping *mapping)
{
	if (mapping->data)
		munmap(mapping->data, mapping->segment_bytes);
	*mapping = (struct mapping){ 0 };
}

void mapping_silence(const struct mapping *mapping, enum sample_type sample)
{
	touched = mapping;
	memset(mapping->data, 0, mapping->loop_bytes);
	samples_silence(sample, mapping->data, mapping->loop_bytes / sample_bytes(sample));
	touched = NULL;
}

void mapping_copy(const struct mapping *mapping, size_t offset, void *data, size_t bytes,
		  bool is_to_loop)
{
	touched = mapping;
	if (is_to_loop)
		memcpy(mapping->data + offset, data, bytes);
	else
		memcpy(data, mapping->data + offset, bytes);
	touched = NULL;
}

bool mapping_has_client(const struct mapping *mapping)
{
	struct shmid_ds facts;

	return shmctl(mapping->id, IPC_STAT, &facts) == 0 && facts.shm_nattch > 1;
}

static struct span mapping_span(const struct mapping *mapping, uint64_t position, size_t bytes)
{
	const size_t offset = (size_t)(position % mapping->loop_bytes);

	return (struct span){ mapping->data + offset, MIN(bytes, mapping->loop_bytes - offset) };
}

void mapping_fill_ring(const struct mapping *mapping, struct ring *ring, size_t bytes)
{
	touched = mapping;
	for (struct span span; bytes > 0; bytes -= span.bytes) {
		span = mapping_span(mapping, ring->produced_bytes, bytes);
		ring_write(ring, span.data, span.bytes);
	}
	touched = NULL;
}

void mapping_empty_ring(const struct mapping *mapping, struct ring *ring)
{
	touched = mapping;
	for (size_t bytes; (bytes = ring_used_bytes(ring)) > 0;) {
		const struct span span = mapping_span(mapping, ring->consumed_bytes, bytes);

		ring_read(ring, span.data, span.bytes);
	}
	touched = NULL;
}
