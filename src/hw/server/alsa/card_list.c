/* Reads the cards from sysfs, through libudev. card_list.h has the contract. */
#include "card_list.h"

#include <ctype.h>
#include <dirent.h>
#include <libudev.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/log.h"
#include "util/text.h"

#define UDEVD_SOCKET "/run/udev/control"

static const char *attribute(struct udev_device *device, const char *name)
{
	const char *value = udev_device_get_sysattr_value(device, name);

	return value ? value : "";
}

/* A name is typed, and is written into the state file, so it holds no quote, comma or blank. */
static void name_make_plain(char *name)
{
	for (; *name; name++)
		if (!(isascii(*name) && isalnum((unsigned char)*name)) && !strchr(":._-", *name))
			*name = '_';
}

static void card_identify(struct alsa_card *card, struct udev_device *sound)
{
	struct udev_device *usb =
		udev_device_get_parent_with_subsystem_devtype(sound, "usb", "usb_device");
	struct udev_device *parent = udev_device_get_parent(sound);
	const char *bus = parent ? udev_device_get_subsystem(parent) : NULL;
	const char *id = attribute(sound, "id"), *product = usb ? attribute(usb, "product") : "";
	char description[sizeof(card->description)];

	if (usb)
		FIELD_PRINT(card->name, ALSA_CARD_PREFIX "usb-%s:%s%s%s",
			    attribute(usb, "idVendor"), attribute(usb, "idProduct"),
			    *attribute(usb, "serial") ? "-" : "", attribute(usb, "serial"));
	else if (bus)
		FIELD_PRINT(card->name, ALSA_CARD_PREFIX "%s-%s", bus,
			    udev_device_get_sysname(parent));
	else
		FIELD_PRINT(card->name, ALSA_CARD_PREFIX "%s", id);
	name_make_plain(card->name);
	FIELD_PRINT(description, "%s", *product ? product : *id ? id : "an ALSA card");
	text_escape(card->description, sizeof(card->description), description);
	FIELD_PRINT(card->place, "%s", parent ? udev_device_get_devpath(parent) : "");
	card->is_usb = usb != NULL;
}

/* A card's folder has one for each of its nodes, such as pcmC1D0p. */
static void pcms_find(struct alsa_card *card, const char *path)
{
	DIR *folder = opendir(path);

	card->pcms[DIRECTION_PLAY] = card->pcms[DIRECTION_RECORD] = ALSA_NO_PCM;
	if (!folder)
		return;
	for (const struct dirent *entry; (entry = readdir(folder));) {
		const char *mark = strchr(entry->d_name, 'D');
		enum direction direction;
		char *letter;
		int number;

		if (strncmp(entry->d_name, "pcmC", strlen("pcmC")) != 0 || !mark)
			continue;
		number = (int)strtol(mark + 1, &letter, 10);
		direction = *letter == 'p' ? DIRECTION_PLAY : DIRECTION_RECORD;
		if (!card->has_engine[direction] || number < card->pcms[direction])
			card->pcms[direction] = number;
		card->has_engine[direction] = true;
	}
	closedir(folder);
}

static bool pcm_is_open(const struct alsa_card *card, enum direction direction)
{
	char path[PATH_MAX];

	FIELD_PRINT(path, ALSA_NODE_FOLDER "/pcmC%uD%d%c", card->index, card->pcms[direction],
		    direction == DIRECTION_PLAY ? 'p' : 'c');
	return card->pcms[direction] == ALSA_NO_PCM || access(path, R_OK | W_OK) == 0;
}

/* udev takes a card's control node last. */
static enum card_access access_find(const struct alsa_card *card, struct udev_device *control)
{
	const char *path = udev_device_get_devnode(control);

	if (path && access(path, R_OK | W_OK) == 0 && pcm_is_open(card, DIRECTION_PLAY) &&
	    pcm_is_open(card, DIRECTION_RECORD))
		return CARD_OPEN;
	return access(UDEVD_SOCKET, F_OK) == 0 && udev_device_get_is_initialized(control) == 0
		       ? CARD_PENDING
		       : CARD_CLOSED;
}

/* The kernel adds a card's control node after its PCMs. Returns false for a card of no use. */
static bool card_read(struct alsa_card *card, struct udev_device *control)
{
	struct udev_device *sound = udev_device_get_parent(control);
	const char *index = sound ? udev_device_get_sysnum(sound) : NULL;
	struct stat facts;

	if (!index)
		return false;
	*card = (struct alsa_card){ .index = (unsigned)strtoul(index, NULL, 10) };
	pcms_find(card, udev_device_get_syspath(sound));
	card_identify(card, sound);
	card->access = access_find(card, control);
	/* This comes last, since a card that has gone meanwhile has given only some of its facts.
	 */
	if (stat(udev_device_get_syspath(control), &facts) < 0)
		return false;
	card->instance = facts.st_ino;
	return card->has_engine[DIRECTION_PLAY] || card->has_engine[DIRECTION_RECORD];
}

static int index_compare(const void *a, const void *b)
{
	return (int)((const struct alsa_card *)a)->index -
	       (int)((const struct alsa_card *)b)->index;
}

static void entries_read(struct card_list *list, struct udev *udev, struct udev_list_entry *entry)
{
	for (; entry && list->count < ALSA_CARDS_MAX; entry = udev_list_entry_get_next(entry)) {
		struct udev_device *control =
			udev_device_new_from_syspath(udev, udev_list_entry_get_name(entry));

		if (control && card_read(&list->cards[list->count], control))
			list->count++;
		udev_device_unref(control);
	}
	qsort(list->cards, list->count, sizeof(*list->cards), index_compare);
}

int card_list_read(struct card_list *list)
{
	struct udev *udev = udev_new();
	struct udev_enumerate *search = udev ? udev_enumerate_new(udev) : NULL;
	int error = search ? udev_enumerate_add_match_subsystem(search, "sound") : -ENOMEM;

	*list = (struct card_list){ 0 };
	if (error >= 0)
		error = udev_enumerate_add_match_sysname(search, "controlC*");
	if (error >= 0)
		error = udev_enumerate_scan_devices(search);
	if (error >= 0)
		entries_read(list, udev, udev_enumerate_get_list_entry(search));
	udev_enumerate_unref(search);
	udev_unref(udev);
	if (error < 0)
		return log_failure(-error, "cannot list ALSA's cards: %s; mount sysfs at /sys",
				   strerror(-error));
	return 0;
}
