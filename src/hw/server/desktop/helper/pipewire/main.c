/* boomer-pipewire, one user's worker for PipeWire. This file sets up its main thread's loop. */
#include <malloc.h>

#include "ports.h"
#include "stream.h"

#define WORKER_NAME "boomer-pipewire"

#define OWN_MAPPING_MIN_BYTES (16 << 10)

/*
 * libpipewire sizes each stream's tables and buffers for the most channels and the longest quantum,
 * and touches little of them. In mappings of their own, the rest takes no memory. For the same
 * reason the context does not lock its buffers.
 */
static void memory_spare(void)
{
	mallopt(M_MMAP_THRESHOLD, OWN_MAPPING_MIN_BYTES);
	mallopt(M_TOP_PAD, 0);
}

static void daemon_called(void *unused, int fd, uint32_t events)
{
	worker_serve();
}

int main(void)
{
	static const struct server_ops ops = { pipewire_stream_create,    pipewire_stream_destroy,
					       pipewire_stream_link,      pipewire_stream_rename,
					       pipewire_stream_set_level, ports_set_level };
	const int daemon_fd = worker_start(WORKER_NAME, &ops);
	struct pw_context *context = NULL;
	struct pw_core *core = NULL;
	struct pw_main_loop *loop;

	memory_spare();
	pw_init(NULL, NULL);
	loop = pw_main_loop_new(NULL);
	if (loop)
		context = pw_context_new(pw_main_loop_get_loop(loop),
					 pw_properties_new("mem.allow-mlock", "false", NULL), 0);
	if (context)
		core = pw_context_connect(context,
					  pw_properties_new(PW_KEY_APP_NAME, "Boomer", NULL), 0);
	if (!core || !pw_loop_add_io(pw_main_loop_get_loop(loop), daemon_fd, SPA_IO_IN, false,
				     daemon_called, NULL))
		worker_end();
	pipewire_streams_init(context);
	ports_watch(core);
	pw_main_loop_run(loop);
	worker_end();
}
