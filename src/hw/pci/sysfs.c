/* Reads and writes a PCI device's files in sysfs, each with one open and one close. */
#include "sysfs.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct path {
	char text[PATH_MAX];
};

static struct path device_path(const char *address, const char *file)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), PCI_ROOT "/devices/%s/%s", address, file);
	return path;
}

void sysfs_read_link(const char *address, const char *link, char name[SYSFS_NAME_BYTES])
{
	const struct path path = device_path(address, link);
	char target[PATH_MAX] = "";
	const bool exists = readlink(path.text, target, sizeof(target) - 1) > 0;

	snprintf(name, SYSFS_NAME_BYTES, "%s", exists ? basename(target) : "");
}

void sysfs_read(const char *address, const char *file, char *text, size_t text_bytes)
{
	const struct path path = device_path(address, file);
	FILE *in = fopen(path.text, "re");

	if (!in || !fgets(text, (int)text_bytes, in) || strcmp(text, "(null)\n") == 0)
		text[0] = '\0';
	text[strcspn(text, "\n")] = '\0';
	if (in)
		fclose(in);
}

bool sysfs_has_driver(const char *address, const char *driver)
{
	char name[SYSFS_NAME_BYTES];

	sysfs_read_link(address, "driver", name);
	return strcmp(name, driver) == 0;
}

uint64_t sysfs_instance(const char *address)
{
	const struct path path = device_path(address, ".");
	struct stat facts;

	return stat(path.text, &facts) == 0 ? facts.st_ino : 0;
}

static int path_write(const char *path, const char *text)
{
	const int fd = open(path, O_WRONLY | O_CLOEXEC);
	const int error = fd < 0 || write(fd, text, strlen(text)) < 0 ? -errno : 0;

	if (fd >= 0)
		close(fd);
	return error;
}

int sysfs_write(const char *address, const char *file, const char *text)
{
	const struct path path = device_path(address, file);

	return path_write(path.text, text);
}

int sysfs_bind(const char *address, const char *driver)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), PCI_ROOT "/drivers/%s/bind", driver);
	return path_write(path.text, address);
}

int sysfs_probe(const char *address)
{
	return path_write(PCI_ROOT "/drivers_probe", address);
}
