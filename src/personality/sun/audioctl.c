/* /dev/audioctl: any number of opens, which carry ioctls and signals and no sound. */
#include <poll.h>

#include "state.h"
#include "sun.h"

static int control_open(struct device *device, struct request *request, void **state)
{
	struct sun_file *file = NULL;
	const int error = sun_file_create(device, request, &file);

	*state = file;
	return error;
}

static void control_close(void *file)
{
	listeners_clear(file);
	sun_file_destroy(file);
}

static int control_read(void *file, struct request *request)
{
	return 0;
}

/* Under --mount this comes before close() returns, and the release only after. */
static int control_drain(void *file, struct request *request)
{
	listeners_clear(file);
	return 0;
}

static int control_discard(void *file, struct request *request)
{
	request->done_bytes = request->bytes;
	return 0;
}

static unsigned control_poll(void *file, unsigned events)
{
	return POLLOUT;
}

static const struct ioctl *control_ioctl_find(unsigned number)
{
	static const struct ioctl *const tables[] = { sun_info_ioctls,   sun_queue_ioctls,
						      sun_signal_ioctls, sun_mixer_ioctls,
						      sun_panel_ioctls,  NULL };

	return ioctl_search(tables, number);
}

const struct node_ops sun_control_ops = {
	.open = control_open,
	.read = control_read,
	.write = control_discard,
	.poll = control_poll,
	.ioctl_find = control_ioctl_find,
	.drain = control_drain,
	.close = control_close,
	.settle = signals_settle,
};
