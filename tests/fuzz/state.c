/* Any bytes as the state file. What loads survives a save, and what does not is kept as it was. */
#include <fcntl.h>
#include <unistd.h>

#include "boomer/core.h"
#include "boomer/spec.h"
#include "daemon/state/statefile.h"
#include "fuzz.h"

#define KEPT_MAX 32

static char folder[] = "/dev/shm/boomer-fuzz-XXXXXX", path[64], aside[64];
static struct kept_control fresh[KEPT_MAX];
static size_t count;

static void folder_remove(void)
{
	unlink(path);
	rmdir(folder);
}

static void world_create(void)
{
	static const struct spec spec = { &null_kind, .rate_hz = 48000, .channels = 2, .bits = 16 };
	static struct core *core;
	const struct control *control;
	struct device *device;

	REQUIRE(mkdtemp(folder) && atexit(folder_remove) == 0);
	snprintf(path, sizeof(path), "%s/state", folder);
	snprintf(aside, sizeof(aside), "%s/state.damaged-1", folder);
	REQUIRE(core_create(&(struct core_config){ NS_PER_MS, monotonic_ns }, &core) == 0);
	REQUIRE(device_create(core, &spec) == 0 && device_create(core, &spec) == 0 &&
		device_create(core, &spec) == 0);
	for (unsigned number = 0; (device = core_device(core, number)); number++)
		for (unsigned i = 0; (control = control_at(device, i)); i++)
			fresh[count++] = (struct kept_control){ device, device_facts(device).name,
								control, control->value };
}

static bool file_holds(const char *name, const uint8_t *data, size_t bytes)
{
	const int fd = open(name, O_RDONLY);
	char *read_back = malloc(bytes + 1);
	const bool is_same = fd >= 0 && read(fd, read_back, bytes + 1) == (ssize_t)bytes &&
			     memcmp(read_back, data, bytes) == 0;

	free(read_back);
	if (fd >= 0)
		close(fd);
	return is_same;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	struct kept_control first[KEPT_MAX], second[KEPT_MAX];
	bool is_loaded;
	int fd;

	if (count == 0)
		world_create();
	fd = open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600);
	REQUIRE(write(fd, data, bytes) == (ssize_t)bytes && close(fd) == 0);
	memcpy(first, fresh, sizeof(fresh));
	memcpy(second, fresh, sizeof(fresh));

	is_loaded = statefile_load(&(struct statefile){ path, first, count });
	if (!is_loaded)
		memcpy(first, fresh, sizeof(fresh));
	first[bytes % count].is_changed = true;
	statefile_save(&(struct statefile){ path, first, count });
	if (is_loaded) {
		REQUIRE(statefile_load(&(struct statefile){ path, second, count }));
		for (size_t i = 0; i < count; i++)
			REQUIRE(first[i].value == second[i].value);
	} else {
		REQUIRE(file_holds(aside, data, bytes) || file_holds(path, data, bytes));
	}
	REQUIRE(unlink(aside) < 0 || !is_loaded);
	return 0;
}
