/* Pairs each list of cards with the devices, and plugs and unplugs those. cards.h has the rules. */
#include "cards.h"

#include <event2/event.h>
#include <poll.h>
#include <stdlib.h>

#include "boomer/driver.h"
#include "boomer/panel.h"
#include "util/log.h"
#include "util/text.h"
#include "watch.h"

/* A driver waits up to 2 s for its mixer. */
#define START_WAIT_NS  (3 * NS_PER_S)
#define PCM_NAME_BYTES 32

/* A berth is one device, with the card that it is kept for. */
struct berth {
	struct device *device;
	struct alsa_card card; /* as it was last listed; without a name until a card has come */
	bool is_present;
	bool takes_only_usb; /* until a card has come */
	bool lacks_nodes;
	uint64_t driven_instance; /* for which a driver was last asked */

	/* The driver reads these, so they change only while there is none. */
	struct spec spec;
	struct alsa_card driven;
	char pcm_names[DIRECTION_COUNT][PCM_NAME_BYTES], ctl_name[PCM_NAME_BYTES];
};

struct cards {
	const struct config *config;
	const struct spec *spec;
	struct core *core;
	struct berth berths[CORE_DEVICES_MAX];
	unsigned count;
	unsigned max_count; /* until the start it leaves room for the devices that follow */
	struct card_list list, old_list;

	struct card_watch watch;
	struct event *event;
	bool is_watching;
	card_added_fn *added;
	void *context;
};

static bool berth_is_vacant(const struct berth *berth)
{
	return !*berth->card.name;
}

/* Returns NULL if there is no room. The input is `mic`, which is where radio programs set their
 * level. */
static struct berth *berth_add(struct cards *cards, const struct alsa_card *card)
{
	static const struct control_desc source = {
		CONTROL_RECORD_SOURCE, "What programs record", CONTROL_CHOICE,
		CONTROL_GROUP_RECORD,  .choice_count = 1,      .choices = { PORT_MIC }
	};
	struct berth *berth = &cards->berths[cards->count];
	struct device_desc desc = { .quality = cards->spec->quality,
				    .control_count = card->has_engine[DIRECTION_RECORD],
				    .controls = &source };

	FIELD_PRINT(desc.name, "%s", *card->name ? card->name : alsa_cards_kind.name);
	FIELD_PRINT(desc.description, "%s", card->description);
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		if (card->has_engine[direction])
			desc.engines[desc.engine_count++] =
				(struct engine_desc){ direction, cards->spec->follows_rate,
						      .format = spec_format(cards->spec) };
	if (cards->count == cards->max_count ||
	    device_reserve(cards->core, &desc, &berth->device) < 0)
		return NULL;
	cards->count++;
	berth->card = *card;
	berth->lacks_nodes = cards->is_watching;
	return berth;
}

/* Its card is not known yet, so it has both directions. */
static int vacancy_add(struct cards *cards, bool takes_only_usb)
{
	struct alsa_card unknown = { .has_engine = { true, true } };
	struct berth *berth;

	FIELD_PRINT(unknown.description, "waiting for a %scard", takes_only_usb ? "USB " : "");
	berth = berth_add(cards, &unknown);
	if (!berth)
		return -ENOMEM;
	berth->takes_only_usb = takes_only_usb;
	return 0;
}

/* The device keeps its description and its engines. */
static void berth_take(struct berth *berth, const struct alsa_card *card)
{
	const struct alsa_card old = berth->card;

	if (berth_is_vacant(berth))
		device_rename(berth->device, card->name, card->description);
	berth->card = *card;
	memcpy(berth->card.has_engine, old.has_engine, sizeof(old.has_engine));
	FIELD_PRINT(berth->card.description, "%s", device_facts(berth->device).description);
	berth->is_present = true;
}

/* From the closest fit to the loosest, so that twins do not take each other's numbers. */
enum fit {
	FIT_SAME_PLACE,
	FIT_SAME_NAME,
	FIT_VACANT,
	FIT_COUNT
};

static bool berth_fits(const struct berth *berth, const struct alsa_card *card, enum fit fit)
{
	if (berth->is_present)
		return false;
	if (fit == FIT_VACANT)
		return berth_is_vacant(berth) && (card->is_usb || !berth->takes_only_usb);
	return strcmp(berth->card.name, card->name) == 0 &&
	       (fit == FIT_SAME_NAME || strcmp(berth->card.place, card->place) == 0);
}

static struct berth *berth_find(struct cards *cards, const struct alsa_card *card, enum fit fit)
{
	for (unsigned i = 0; i < cards->count; i++)
		if (berth_fits(&cards->berths[i], card, fit))
			return &cards->berths[i];
	return NULL;
}

/* ALSA has such a card only until boomerd takes it for its own driver. */
static bool card_is_named_for_vfio(const struct config *config, const struct alsa_card *card)
{
	char address[PCI_ADDRESS_BYTES], name[sizeof(card->name)];

	for (const struct spec *spec = config->specs; spec < config->specs + config->spec_count;
	     spec++) {
		if (spec->kind != &pci_kind || !pci_address_parse(spec->target, address))
			continue;
		FIELD_PRINT(name, ALSA_CARD_PREFIX "pci-%s", address);
		if (strcmp(name, card->name) == 0)
			return true;
	}
	return false;
}

/* So that the log says a thing once for each time that a card is plugged in. */
static bool card_was_listed(const struct cards *cards, const struct alsa_card *card,
			    bool with_same_access)
{
	for (const struct alsa_card *old = cards->old_list.cards;
	     old < cards->old_list.cards + cards->old_list.count; old++)
		if (old->instance == card->instance)
			return !with_same_access || old->access == card->access;
	return false;
}

static void newcomer_add(struct cards *cards, const struct alsa_card *card)
{
	struct berth *berth = berth_add(cards, card);

	if (berth)
		berth->is_present = true;
	else if (!card_was_listed(cards, card, false))
		log_warning("%s, %s, is left out, since there is room for only %u devices; name "
			    "fewer, or restart boomerd to forget the cards that have gone",
			    card->name, card->description, CORE_DEVICES_MAX);
}

static void list_apply(struct cards *cards)
{
	const struct card_list *list = &cards->list;
	bool is_done[ALSA_CARDS_MAX];

	for (unsigned i = 0; i < cards->count; i++)
		cards->berths[i].is_present = false;
	for (unsigned i = 0; i < list->count; i++)
		is_done[i] = card_is_named_for_vfio(cards->config, &list->cards[i]);
	for (enum fit fit = 0; fit < FIT_COUNT; fit++) {
		for (unsigned i = 0; i < list->count; i++) {
			struct berth *berth =
				is_done[i] ? NULL : berth_find(cards, &list->cards[i], fit);

			if (berth)
				berth_take(berth, &list->cards[i]);
			is_done[i] |= berth != NULL;
		}
	}
	for (unsigned i = 0; i < list->count; i++) {
		const struct alsa_card *card = &list->cards[i];

		if (!is_done[i])
			newcomer_add(cards, card);
		if (card->access == CARD_CLOSED && !card_was_listed(cards, card, true))
			log_warning("%s: boomerd may not open ALSA's card %u in " ALSA_NODE_FOLDER
				    "; put boomerd's user in the audio group",
				    card->name, card->index);
	}
	cards->old_list = *list;
}

static void berth_plug(const struct cards *cards, struct berth *berth)
{
	const struct alsa_card *card = &berth->driven;
	const bool plays = berth->card.pcms[DIRECTION_PLAY] != ALSA_NO_PCM;

	berth->driven = berth->card;
	berth->driven_instance = card->instance;
	for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
		FIELD_PRINT(berth->pcm_names[direction], "hw:%u,%d", card->index,
			    card->pcms[direction]);
	FIELD_PRINT(berth->ctl_name, "hw:%u", card->index);
	berth->spec = *cards->spec;
	berth->spec.target = berth->pcm_names[plays ? DIRECTION_PLAY : DIRECTION_RECORD];
	berth->spec.input = berth->pcm_names[DIRECTION_RECORD];
	berth->spec.mixer = berth->ctl_name;
	berth->spec.card = card;
	log_info("dsp%u: %s, %s, is ALSA's card %u", device_facts(berth->device).number, card->name,
		 card->description, card->index);
	device_replug(berth->device, &berth->spec);
}

/* True while a driver is being made or destroyed. */
static bool berth_is_busy(const struct berth *berth)
{
	return device_is_unplugged(berth->device) && !device_lacks_driver(berth->device);
}

/* A card that went and came between two lists has a new instance, and gets a new driver. */
static void berth_settle(const struct cards *cards, struct berth *berth)
{
	const uint64_t instance = berth->is_present ? berth->card.instance : 0;

	if (!device_is_unplugged(berth->device) && instance != berth->driven_instance)
		device_unplug(berth->device);
	if (device_lacks_driver(berth->device) && instance != 0 &&
	    instance != berth->driven_instance && berth->card.access == CARD_OPEN)
		berth_plug(cards, berth);
	/* A program that waits for the nodes must find the card working. */
	if (berth->lacks_nodes && !berth_is_busy(berth) &&
	    (instance == 0 || berth->card.access != CARD_PENDING)) {
		berth->lacks_nodes = false;
		cards->added(cards->context, device_facts(berth->device).number);
	}
}

void cards_settle(struct cards *cards)
{
	for (unsigned i = 0; cards && cards->is_watching && i < cards->count; i++)
		berth_settle(cards, &cards->berths[i]);
}

/* ALSA numbers USB cards as they happen to answer, so their ports decide instead. */
static int usb_first_compare(const void *a, const void *b)
{
	const struct alsa_card *first = a, *second = b;

	if (first->is_usb != second->is_usb)
		return second->is_usb - first->is_usb;
	return first->is_usb ? strverscmp(first->place, second->place)
			     : (int)first->index - (int)second->index;
}

/*
 * As the first device, the cards have ALSA's order, as on Linux's own /dev/dsp. After another, the
 * first number is a USB card's, so that it is the same whether the card is there now or comes
 * later.
 */
int cards_create(const struct config *config, const struct spec *spec, struct core *core,
		 struct cards **created)
{
	struct cards *cards = calloc(1, sizeof(*cards));
	const bool is_first = spec == config->specs;
	struct card_list *list;
	int error;

	*created = cards;
	if (!cards)
		return log_out_of_memory();
	cards->config = config;
	cards->spec = spec;
	cards->core = core;
	cards->max_count = CORE_DEVICES_MAX - (config->spec_count - 1);
	cards->watch = (struct card_watch){ -1, -1, -1 };
	list = &cards->list;
	error = card_list_read(list);
	if (error)
		return error;
	if (!is_first)
		qsort(list->cards, list->count, sizeof(*list->cards), usb_first_compare);
	if (!is_first && !(list->count > 0 && list->cards[0].is_usb))
		error = vacancy_add(cards, true);
	if (!error)
		list_apply(cards);
	if (!error && cards->count == 0)
		error = vacancy_add(cards, false);
	return error;
}

static void list_arrived(evutil_socket_t fd, short events, void *argument)
{
	struct cards *cards = argument;

	if (card_watch_take(&cards->watch, &cards->list))
		list_apply(cards);
}

/* No program is served yet, so only the core is. */
static void drivers_await(struct cards *cards)
{
	const int64_t deadline_ns = monotonic_ns() + START_WAIT_NS;
	struct pollfd service = { core_service_fd(cards->core), POLLIN };

	for (unsigned i = 0; i < cards->count; i++) {
		int64_t left_ns;

		while (berth_is_busy(&cards->berths[i]) &&
		       (left_ns = deadline_ns - monotonic_ns()) > 0)
			if (poll(&service, 1, (int)(left_ns / NS_PER_MS) + 1) > 0)
				core_service(cards->core);
	}
}

int cards_start(struct cards *cards, struct event_base *events, card_added_fn *added, void *context)
{
	const int error = card_watch_start(&cards->watch, &cards->list);

	if (error)
		return error;
	cards->event =
		event_new(events, cards->watch.fd, EV_READ | EV_PERSIST, list_arrived, cards);
	if (!cards->event || event_add(cards->event, NULL) < 0)
		return log_out_of_memory();
	cards->added = added;
	cards->context = context;
	cards->max_count = CORE_DEVICES_MAX;
	cards->is_watching = true;
	list_apply(cards);
	cards_settle(cards);
	drivers_await(cards);
	cards_settle(cards);
	return 0;
}

void cards_stop(struct cards *cards)
{
	if (!cards)
		return;
	if (cards->event)
		event_free(cards->event);
	cards->event = NULL;
	cards->is_watching = false;
}

void cards_destroy(struct cards *cards)
{
	if (cards)
		card_watch_stop(&cards->watch);
	free(cards);
}
