/*
 * Reads and changes driver bindings through sysfs. A device's driver_override matters only while it
 * is being bound, so afterwards it holds a note of how the device was found. That outlasts any
 * process, and is gone after a reboot, as the binding is.
 */
#include "binding.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/log.h"
#include "util/text.h"
#include "util/util.h"

#define PCI_ROOT    "/sys/bus/pci"
#define VFIO_DRIVER "vfio-pci"
/* Then come the driver, a colon and the override. */
#define NOTE_MARK  "boomer:"
#define NOTE_BYTES (sizeof(NOTE_MARK) + 2 * (size_t)BINDING_NAME_BYTES)

struct path {
	char text[PATH_MAX];
};

static struct path device_path(const char *address, const char *attribute)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), PCI_ROOT "/devices/%s/%s", address, attribute);
	return path;
}

/* The last part of a link's target, or nothing. */
static void link_read(const char *address, const char *link, char name[BINDING_NAME_BYTES])
{
	const struct path path = device_path(address, link);
	char target[PATH_MAX] = "";
	const bool exists = readlink(path.text, target, sizeof(target) - 1) > 0;

	snprintf(name, BINDING_NAME_BYTES, "%s", exists ? basename(target) : "");
}

static void override_read(const char *address, char *name, int bytes)
{
	const struct path path = device_path(address, "driver_override");
	FILE *file = fopen(path.text, "re");

	if (!file || !fgets(name, bytes, file) || strcmp(name, "(null)\n") == 0)
		name[0] = '\0';
	name[strcspn(name, "\n")] = '\0';
	if (file)
		fclose(file);
}

static int path_write(struct path path, const char *text)
{
	const int fd = open(path.text, O_WRONLY | O_CLOEXEC);
	const int error = fd < 0 || write(fd, text, strlen(text)) < 0 ? -errno : 0;

	if (fd >= 0)
		close(fd);
	return error;
}

/* An empty name leaves the device without a driver. */
static int driver_change(const char *address, const char *override, const char *driver)
{
	int error =
		path_write(device_path(address, "driver_override"), *override ? override : "\n");
	struct path bind;

	if (!error)
		error = path_write(device_path(address, "driver/unbind"), address);
	if (error && error != -ENOENT)
		return error;
	snprintf(bind.text, sizeof(bind.text), PCI_ROOT "/drivers/%s/bind", driver);
	return *driver ? path_write(bind, address) : 0;
}

uint64_t binding_instance(const char *address)
{
	const struct path path = device_path(address, ".");
	struct stat facts;

	return stat(path.text, &facts) == 0 ? facts.st_ino : 0;
}

bool binding_is_vfio(const char *address)
{
	char driver[BINDING_NAME_BYTES];

	link_read(address, "driver", driver);
	return strcmp(driver, VFIO_DRIVER) == 0;
}

/* A group opens only once. Opening it does nothing to its devices. */
bool binding_is_in_use(const char *address)
{
	char group[BINDING_NAME_BYTES];
	struct path path;
	int fd;

	link_read(address, "iommu_group", group);
	snprintf(path.text, sizeof(path.text), "/dev/vfio/%s", group);
	fd = open(path.text, O_RDWR | O_CLOEXEC);
	if (fd < 0)
		return errno == EBUSY;
	close(fd);
	return false;
}

/* The drivers that do no DMA of their own, and that VFIO therefore tolerates in a group. */
static bool driver_is_harmless(const char *driver)
{
	static const char *const harmless[] = { "", VFIO_DRIVER, "pci-stub", "pcieport" };

	for (size_t i = 0; i < ARRAY_SIZE(harmless); i++)
		if (strcmp(driver, harmless[i]) == 0)
			return true;
	return false;
}

static int group_check(const char *address, unsigned group_number)
{
	const struct path path = device_path(address, "iommu_group/devices");
	DIR *members = opendir(path.text);
	const struct dirent *member;
	char blockers[1024] = "";
	size_t length = 0;

	while (members && (member = readdir(members)) && length < sizeof(blockers)) {
		char driver[BINDING_NAME_BYTES];

		if (member->d_name[0] == '.' || strcmp(member->d_name, address) == 0)
			continue;
		link_read(member->d_name, "driver", driver);
		if (!driver_is_harmless(driver))
			length += (size_t)snprintf(blockers + length, sizeof(blockers) - length,
						   "%s%s (%s)", length ? ", " : "", member->d_name,
						   driver);
	}
	if (members)
		closedir(members);
	if (length == 0)
		return 0;
	return log_failure(EBUSY,
			   "%s shares IOMMU group %u with devices that other drivers hold: %s; "
			   "if the machine can do without them, unbind each with "
			   "`echo ADDRESS > " PCI_ROOT "/devices/ADDRESS/driver/unbind`",
			   address, group_number, blockers);
}

static void binding_undo(const void *context)
{
	const struct binding *binding = context;
	const int error = driver_change(binding->address, binding->override, binding->driver);

	/* An unplugged card has no driver to go back to. */
	if (error && error != -ENODEV && binding_instance(binding->address) != 0)
		log_warning("cannot give %s back to its driver: %s; "
			    "try `echo %s > " PCI_ROOT "/drivers_probe`",
			    binding->address, strerror(-error), binding->address);
}

/* Returns false if there is none. */
static bool note_read(struct binding *binding)
{
	char note[NOTE_BYTES], *rest = note + strlen(NOTE_MARK);

	override_read(binding->address, note, sizeof(note));
	if (strncmp(note, NOTE_MARK, strlen(NOTE_MARK)) != 0 || !strchr(rest, ':'))
		return false;
	FIELD_PRINT(binding->driver, "%s", strsep(&rest, ":"));
	FIELD_PRINT(binding->override, "%s", rest);
	return true;
}

static int note_write(const struct binding *binding)
{
	char note[NOTE_BYTES];

	FIELD_PRINT(note, NOTE_MARK "%s:%s", binding->driver, binding->override);
	return path_write(device_path(binding->address, "driver_override"), note);
}

int binding_take(struct binding *binding, const char *address)
{
	char group[BINDING_NAME_BYTES];
	int error;

	*binding = (struct binding){ .address = address };
	link_read(address, "iommu_group", group);
	if (!*group)
		return log_failure(ENODEV,
				   "%s is behind no IOMMU; turn on VT-d or AMD-Vi in the firmware, "
				   "and on Intel boot with intel_iommu=on",
				   address);
	binding->group_number = (unsigned)strtoul(group, NULL, 10);
	error = group_check(address, binding->group_number);
	if (error || binding_is_vfio(address))
		return error;
	if (access(PCI_ROOT "/drivers/" VFIO_DRIVER, F_OK) < 0)
		return log_failure(ENODEV,
				   "%s needs the vfio-pci driver, which is not loaded; "
				   "load it with `modprobe vfio-pci`",
				   address);
	if (geteuid() != 0)
		return log_failure(EACCES, "only root can bind %s to vfio-pci; run boomerd as root",
				   address);

	if (!note_read(binding)) {
		link_read(address, "driver", binding->driver);
		override_read(address, binding->override, sizeof(binding->override));
	}
	error = keeper_start(&binding->keeper, binding_undo, binding);
	if (error)
		return error;
	error = driver_change(address, VFIO_DRIVER, VFIO_DRIVER);
	if (!error)
		error = note_write(binding);
	if (error)
		return log_failure(-error,
				   "cannot bind %s to vfio-pci: %s; see dmesg for the reason",
				   address, strerror(-error));
	return 0;
}

int binding_inherit(struct binding *binding)
{
	if (binding->keeper.pid > 0 || geteuid() != 0 || !note_read(binding))
		return 0;
	return keeper_start(&binding->keeper, binding_undo, binding);
}

void binding_restore(struct binding *binding)
{
	keeper_finish(&binding->keeper);
}
