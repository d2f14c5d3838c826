/* A device as the user named it, taken apart; and the drivers that make devices from it. */
#ifndef BOOMER_SPEC_H
#define BOOMER_SPEC_H

#include <sys/types.h>

#include "boomer/pcm.h"

#define PCI_ADDRESS_BYTES 20
#define OVERRIDES_MAX     128

struct alsa_card;
struct device_desc;

/* From the configuration: corrects what a board's firmware says or leaves undone. */
struct override {
	enum override_kind {
		OVERRIDE_HDA_PIN,  /* the target is a pin's node id, and the value its default
				      configuration */
		OVERRIDE_HDA_GPIO, /* the target is a mask of GPIO lines to drive, and the value
				      their levels */
		OVERRIDE_HDA_VREF, /* the target is a pin, and the value its VREF bits */
		OVERRIDE_HDA_EAPD, /* the target is a pin, and the value 1 if low means on */
		OVERRIDE_KIND_COUNT
	} kind;
	char address[PCI_ADDRESS_BYTES]; /* as sysfs spells it */
	unsigned codec;                  /* its address on the link */
	uint32_t target, value;
};

/* Where a driver may keep what it has learnt of boards. */
struct boards_file {
	const char *path; /* or NULL */
	bool has_owner;   /* root must use the file as this user, whose folder it is in */
	uid_t uid;
	gid_t gid;
};

/* The options that a kind of device may take, beyond those that all do. */
enum spec_feature {
	SPEC_TAKES_INPUT = 1 << 0,
	SPEC_TAKES_USER = 1 << 1,
	SPEC_TARGET_HAS_COMMAS = 1 << 2, /* only known options at its end are options */
	SPEC_TAKES_MIXER = 1 << 3,
	SPEC_IS_CARD = 1 << 4, /* it takes group= and idle= */
};

struct spec {
	const struct device_kind *kind;
	const char *target; /* what follows the colon */
	const char *input;  /* what it records, if not from the target; or NULL */
	const char *user;   /* whose sound server to use, or NULL */
	const char *mixer;  /* the ALSA mixer that has the volume and mute, or NULL */
	bool is_service;    /* the daemon is root, and drops that after every device's create() */
	bool is_discovered; /* nobody named it: the daemon chose it */
	unsigned rate_hz;
	bool has_rate;     /* rate_hz is the user's, and not the default */
	bool follows_rate; /* rate_hz is then for a stream whose own rate the device cannot take */
	unsigned channels;
	unsigned bits;
	enum quality quality;
	const struct override *overrides; /* of all cards */
	size_t override_count;
	const struct alsa_card *card; /* for alsa-cards: the one that this copy stands for */
	struct boards_file boards;
	bool borrows_group; /* may unbind the SMBus, SPI and LPC functions beside a card */
	int64_t idle_ns;    /* as in struct device_desc */
	char *storage;      /* owns the strings */
};

static inline struct pcm_format spec_format(const struct spec *spec)
{
	const enum sample_type sample = spec->bits == 16   ? SAMPLE_S16_LE
					: spec->bits == 24 ? SAMPLE_S24_PACKED_LE
							   : SAMPLE_S32_LE;

	return (struct pcm_format){ sample, spec->rate_hz, spec->channels };
}

struct device_kind {
	const char *name;
	const char *target_example; /* NULL if it takes no target */
	unsigned features;
	/*
	 * Makes a driver and fills in `desc`, which comes zeroed; or logs why not, and leaves
	 * nothing behind. It may wait. The spec outlives the driver.
	 */
	int (*create)(const struct spec *spec, struct device_desc *desc);
	/* With a recall_fd: a number that is new each time that it is plugged in; 0 while out. */
	uint64_t (*instance)(const struct spec *spec);
};

extern const struct device_kind desktop_kind, pci_kind, alsa_kind, wav_kind, loop_kind, null_kind;
/* The daemon makes a copy of its SPEC for each card, and create() takes only those. */
extern const struct device_kind alsa_cards_kind;

/* Takes an address as lspci prints it, with or without its domain, and spells it as sysfs does. */
bool pci_address_parse(const char *text, char address[PCI_ADDRESS_BYTES]);

/* Parses ADDRESS CODEC and what follows them in such a line of the configuration. Never logs. */
bool override_parse(enum override_kind kind, const char *text, struct override *override);

/* Fills in the addresses of the supported cards that are bound to vfio-pci. Returns how many. */
unsigned pci_list_ready_cards(char addresses[][PCI_ADDRESS_BYTES], unsigned max_count);

#endif
