/* Takes a card from the kernel and gives it back, and keeps the list of those that are held. */
#include "card.h"

#include <pthread.h>
#include <stdlib.h>

#include "util/log.h"

/* Each card has a driver thread. The lock also covers the IOMMU groups that cards may share. */
static pthread_mutex_t held_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, card) held_cards = LIST_HEAD_INITIALIZER(held_cards);

static void card_free(struct card *card)
{
	vfio_close(&card->vfio);
	binding_restore(&card->binding);
	LIST_REMOVE(card, link);
	free(card);
}

static bool group_is_shared(const struct card *card)
{
	const struct card *other;

	LIST_FOREACH(other, &held_cards, link)
		if (other != card && other->binding.group_number == card->binding.group_number)
			return true;
	return false;
}

static int card_add(const struct card *found, bool borrows_group, struct card **taken)
{
	struct card *card;
	int error;

	/* VFIO would hand one process the same card twice. */
	LIST_FOREACH(card, &held_cards, link)
		if (strcmp(card->address, found->address) == 0)
			return log_failure(EBUSY, "%s is named twice; give it one --device",
					   card->address);
	card = malloc(sizeof(*card));
	if (!card)
		return log_out_of_memory();
	*card = *found;
	LIST_INSERT_HEAD(&held_cards, card, link);
	error = binding_take(&card->binding, card->address, borrows_group);
	if (!error)
		error = vfio_open(&card->vfio, card->address, card->binding.group_number);
	if (!error)
		error = binding_inherit(&card->binding, !group_is_shared(card));
	if (error)
		card_free(card);
	else
		*taken = card;
	return error;
}

int card_take(const struct card *found, bool borrows_group, struct card **taken)
{
	int error;

	pthread_mutex_lock(&held_lock);
	error = card_add(found, borrows_group, taken);
	pthread_mutex_unlock(&held_lock);
	return error;
}

void card_release(struct card *card)
{
	pthread_mutex_lock(&held_lock);
	card_free(card);
	pthread_mutex_unlock(&held_lock);
}
