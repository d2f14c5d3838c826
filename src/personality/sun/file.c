/* The list of open Sun files, newest first. */
#include <assert.h>
#include <errno.h>
#include <stdlib.h>

#include "state.h"

struct sun_file_list sun_files = LIST_HEAD_INITIALIZER(sun_files);

int sun_file_create(struct device *device, const struct request *request, struct sun_file **created)
{
	struct sun_file *file = calloc(1, sizeof(*file));

	if (file)
		file->virtual = virtual_hold(device, request);
	if (!file || !file->virtual) {
		free(file);
		return -ENOMEM;
	}
	file->is_numbered = !request->is_on_default_node;
	file->uid = request->uid;
	LIST_INSERT_HEAD(&sun_files, file, link);
	*created = file;
	return 0;
}

void sun_file_destroy(struct sun_file *file)
{
	assert(LIST_EMPTY(&file->listeners));
	channel_release(&file->channel);
	virtual_release(file->virtual, file->is_numbered);
	LIST_REMOVE(file, link);
	free(file);
}

struct sun_file *sun_file_find(const struct virtual_device *virtual, enum direction direction,
			       const struct sun_file *but)
{
	struct sun_file *file, *oldest = NULL;

	LIST_FOREACH(file, &sun_files, link)
		if (file->virtual == virtual && file->tracks[direction] && file != but)
			oldest = file;
	return oldest;
}
