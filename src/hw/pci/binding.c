/*
 * Changes driver bindings, and undoes that. A device's driver_override matters only while it is
 * being bound, so for as long as it is on loan that holds a note of how it was found. The note
 * matches no driver, outlasts any process, and is gone after a reboot, as the binding is.
 */
#include "binding.h"

#include <assert.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "util/log.h"
#include "util/text.h"

/* Then come the driver, a colon and the override. */
#define NOTE_MARK  "boomer:"
#define NOTE_BYTES (sizeof(NOTE_MARK) + 2 * (size_t)SYSFS_NAME_BYTES)

/* A group opens only once. Opening it does nothing to its devices. */
bool binding_is_in_use(const char *address)
{
	char path[SYSFS_NAME_BYTES];
	unsigned number;
	int fd;

	if (!group_find(address, &number))
		return false;
	FIELD_PRINT(path, "/dev/vfio/%u", number);
	fd = open(path, O_RDWR | O_CLOEXEC);
	if (fd < 0)
		return errno == EBUSY;
	close(fd);
	return false;
}

/* Returns false if there is none. */
static bool note_read(struct loan *loan, const char *address)
{
	char note[NOTE_BYTES], *rest = note + strlen(NOTE_MARK);

	FIELD_PRINT(loan->address, "%s", address);
	sysfs_read(address, "driver_override", note, sizeof(note));
	if (strncmp(note, NOTE_MARK, strlen(NOTE_MARK)) != 0 || !strchr(rest, ':'))
		return false;
	FIELD_PRINT(loan->driver, "%s", strsep(&rest, ":"));
	FIELD_PRINT(loan->override, "%s", rest);
	return true;
}

static int override_write(const char *address, const char *text)
{
	return sysfs_write(address, "driver_override", *text ? text : "\n");
}

static int note_write(const struct loan *loan)
{
	char note[NOTE_BYTES];

	FIELD_PRINT(note, NOTE_MARK "%s:%s", loan->driver, loan->override);
	return override_write(loan->address, note);
}

static int driver_unbind(const char *address)
{
	const int error = sysfs_write(address, "driver/unbind", address);

	return error == -ENOENT ? 0 : error;
}

/*
 * A device that had no driver, or whose driver has been unloaded, gets whichever the kernel finds.
 * Another card's keeper may be probing it at the same time, so only the outcome counts.
 */
static int loan_return(const struct loan *loan)
{
	int error = override_write(loan->address, loan->override);

	if (!error && sysfs_has_driver(loan->address, VFIO_DRIVER))
		error = driver_unbind(loan->address);
	if (error || !sysfs_has_driver(loan->address, ""))
		return error;
	error = *loan->driver ? sysfs_bind(loan->address, loan->driver) : -ENOENT;
	if (error == -ENOENT)
		error = sysfs_probe(loan->address);
	return sysfs_has_driver(loan->address, "") ? error : 0;
}

/* The kernel does not try a driver again that was refused while VFIO had the group. */
static void members_probe(const struct binding *binding)
{
	struct group group;

	group_read(&group, binding->group_number, binding->address);
	for (unsigned i = 0; i < group.count; i++)
		if (!*group.members[i].driver)
			sysfs_probe(group.members[i].address);
}

static void debt_pay(const void *context)
{
	const struct debt *debt = context;

	for (unsigned i = debt->count; i-- > 0;) {
		const struct loan *loan = &debt->loans[i];
		const int error = loan_return(loan);

		/*
		 * An unplugged card has no driver to go back to. While another card still holds the
		 * group, no driver can have any of it, and that card's keeper will probe this.
		 */
		if (error && error != -ENODEV && sysfs_instance(loan->address) != 0 &&
		    !binding_is_in_use(loan->address))
			log_warning("cannot give %s back to its driver: %s; "
				    "try `echo %s > " PCI_ROOT "/drivers_probe`",
				    loan->address, strerror(-error), loan->address);
	}
	members_probe(debt->binding);
}

static void debt_add(struct debt *debt, const char *address)
{
	struct loan *loan = &debt->loans[debt->count++];

	assert(debt->count <= DEBT_LOANS_MAX);
	if (note_read(loan, address))
		return;
	sysfs_read_link(address, "driver", loan->driver);
	sysfs_read(address, "driver_override", loan->override, sizeof(loan->override));
}

static bool debt_has(const struct debt *debt, const char *address)
{
	for (unsigned i = 0; i < debt->count; i++)
		if (strcmp(debt->loans[i].address, address) == 0)
			return true;
	return false;
}

static int group_check(const struct binding *binding, const struct group *group, bool borrows_group)
{
	char blockers[MEMBERS_TEXT_BYTES];
	const unsigned held = group_list(group, STANDING_HELD, blockers);
	const char *advice = "";

	if (borrows_group && held > 0) {
		advice =
			"group=borrow takes only SMBus, SPI and LPC, so use the device `desktop`, or ";
	} else {
		const unsigned count =
			group_list(group, STANDING_HELD | STANDING_LENDABLE, blockers);

		if (count == 0 || (borrows_group && count < DEBT_LOANS_MAX))
			return 0;
		if (held == 0 && !borrows_group)
			advice = "add ,group=borrow to have them back when boomerd ends, or ";
	}
	return log_failure(EBUSY,
			   "%s shares IOMMU group %u with devices that other drivers hold: %s; "
			   "%sif the machine can do without them, unbind each with "
			   "`echo ADDRESS > " PCI_ROOT "/devices/ADDRESS/driver/unbind`",
			   binding->address, binding->group_number, blockers, advice);
}

static int rights_check(const struct debt *debt, const char *address)
{
	const bool needs_binding = debt_has(debt, address);

	if (needs_binding && access(PCI_ROOT "/drivers/" VFIO_DRIVER, F_OK) < 0)
		return log_failure(ENODEV,
				   "%s needs the vfio-pci driver, which is not loaded; "
				   "load it with `modprobe vfio-pci`",
				   address);
	if (debt->count > 0 && geteuid() != 0)
		return log_failure(
			EACCES,
			needs_binding ? "only root can bind %s to vfio-pci; run boomerd as root"
				      : "only root can borrow the group of %s; run boomerd as root",
			address);
	return 0;
}

/* The note comes first, so that no other driver takes the device, and a killed daemon leaves it. */
static int member_borrow(const struct loan *loan)
{
	int error = note_write(loan);

	if (!error)
		error = driver_unbind(loan->address);
	if (error)
		return log_failure(-error, "cannot take %s from %s: %s; see dmesg for the reason",
				   loan->address, loan->driver, strerror(-error));
	log_info("%s is borrowed from %s until its card is given back", loan->address,
		 loan->driver);
	return 0;
}

static int card_bind(const struct loan *loan)
{
	int error = override_write(loan->address, VFIO_DRIVER);

	if (!error)
		error = driver_unbind(loan->address);
	if (!error)
		error = sysfs_bind(loan->address, VFIO_DRIVER);
	if (!error)
		error = note_write(loan);
	if (error)
		return log_failure(-error,
				   "cannot bind %s to vfio-pci: %s; see dmesg for the reason",
				   loan->address, strerror(-error));
	return 0;
}

int binding_take(struct binding *binding, const char *address, bool borrows_group)
{
	struct debt *debt = &binding->own;
	char bare[MEMBERS_TEXT_BYTES];
	struct group group;
	int error;

	*binding = (struct binding){ .address = address,
				     .own.binding = binding,
				     .inherited.binding = binding };
	if (!group_find(address, &binding->group_number))
		return log_failure(ENODEV,
				   "%s is behind no IOMMU; turn on VT-d or AMD-Vi in the firmware, "
				   "and on Intel boot with intel_iommu=on",
				   address);
	group_read(&group, binding->group_number, address);
	error = group_check(binding, &group, borrows_group);
	if (error)
		return error;
	for (unsigned i = 0; i < group.count; i++)
		if (group.members[i].standing == STANDING_LENDABLE)
			debt_add(debt, group.members[i].address);
	if (!sysfs_has_driver(address, VFIO_DRIVER))
		debt_add(debt, address);

	error = rights_check(debt, address);
	if (!error && geteuid() == 0 && (debt->count > 0 || group.count > 0))
		error = keeper_start(&debt->keeper, debt_pay, debt);
	for (const struct loan *loan = debt->loans; !error && loan < debt->loans + debt->count;
	     loan++)
		error = strcmp(loan->address, address) == 0 ? card_bind(loan) : member_borrow(loan);
	if (!error && group_list(&group, STANDING_BARE, bare) > 0)
		log_warning(
			"%s shares its IOMMU group with devices that have no driver, and can get none while boomerd has the card: %s; "
			"if you need one of them, use the device `desktop`",
			address, bare);
	return error;
}

static void debt_inherit(struct binding *binding, const char *address)
{
	struct debt *debt = &binding->inherited;

	if (debt->count < DEBT_LOANS_MAX && !debt_has(&binding->own, address) &&
	    note_read(&debt->loans[debt->count], address))
		debt->count++;
}

int binding_inherit(struct binding *binding, bool takes_members)
{
	struct group group;

	if (geteuid() != 0)
		return 0;
	group_read(&group, binding->group_number, binding->address);
	/* A member with a note and a driver is another card, which its own binding gives back. */
	for (unsigned i = 0; takes_members && i < group.count; i++)
		if (!*group.members[i].driver)
			debt_inherit(binding, group.members[i].address);
	debt_inherit(binding, binding->address);
	if (binding->inherited.count == 0)
		return 0;
	return keeper_start(&binding->inherited.keeper, debt_pay, &binding->inherited);
}

void binding_restore(struct binding *binding)
{
	keeper_finish(&binding->inherited.keeper);
	keeper_finish(&binding->own.keeper);
}
