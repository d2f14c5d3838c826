/* Any bytes as the configuration file. It is only read: nothing that it names is opened. */
#include "daemon/config.h"

#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	static struct config config;
	const int fd = memfd_create("boomer.conf", 0);
	char path[32];

	REQUIRE(write(fd, data, bytes) == (ssize_t)bytes);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	config_init(&config);
	config.path = path;
	if (bytes % 2)
		REQUIRE(config_take_flag(&config, 0, "null") == 0);
	if (config_read(&config) == 0) {
		REQUIRE(config.lead_ns >= NS_PER_MS && config.lead_ns <= 500 * NS_PER_MS);
		REQUIRE(bytes % 2 ? config.spec_count == 1 : config.spec_count <= CORE_DEVICES_MAX);
		for (unsigned i = 0; i < config.spec_count; i++)
			REQUIRE(config.specs[i].kind);
		for (size_t i = 0; i < config.override_count; i++)
			REQUIRE(config.overrides[i].codec <= 14);
	}
	config_fini(&config);
	close(fd);
	return 0;
}
