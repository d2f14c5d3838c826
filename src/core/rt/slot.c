/* The changes that the event thread makes to a slot, which may be in the middle of being mixed. */
#include "slot.h"

#include <assert.h>
#include <math.h>

static void gains_call(void *argument)
{
	struct slot *slot = argument;
	const size_t ramp_frames = (size_t)ns_to_frames(RAMP_NS, slot->params.format.rate_hz);

	matrix_set_gains(&slot->matrix, slot->gains, slot->is_flowing ? ramp_frames : 0);
}

/* A detached slot gets its matrix when it is attached. */
void slot_set_volume(struct rt *rt, struct slot *slot, const struct volume *volume)
{
	volume_to_gains(volume, slot->gains);
	if (slot->bus)
		thread_call(&rt->thread, gains_call, slot);
}

/* A ring's counter goes back here. That is safe only because neither thread is using the ring. */
static void unwrite_call(void *argument)
{
	struct slot *slot = argument;

	slot->ring.produced_bytes = slot->ring.consumed_bytes;
	slot->posted_frames = slot->ring.produced_bytes / slot->frame_bytes;
	slot->is_flowing = false;
}

void slot_unwrite(struct rt *rt, struct slot *slot)
{
	assert(slot->direction == DIRECTION_PLAY);
	thread_call(&rt->thread, unwrite_call, slot);
}

void slot_forget_mixer(struct slot *slot)
{
	assert(!slot->bus);
	slot->mixer = NULL;
	slot->origin_frames = -INFINITY;
}
