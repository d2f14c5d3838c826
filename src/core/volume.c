/* A stream's volume and owner. volume.h has the rules, and boomer/client.h the contract. */
#include "volume.h"

#include "core.h"
#include "device.h"
#include "engine.h"

static bool engine_is_shown_by_server(const struct engine *engine)
{
	return engine->is_private && engine->device->desc.ops->engine_set_volume;
}

static bool stream_is_barred(const struct stream *stream)
{
	const struct engine *engine = stream->engine;
	const struct device_desc *desc = &engine->device->desc;

	if (!stream->owner.is_confined)
		return false;
	if (desc->server_uid && desc->server_uid != stream->owner.uid)
		return true;
	/* A recording stream on a playing engine records the mix. */
	return stream->slot.direction == DIRECTION_RECORD &&
	       (desc->hears_others || engine->desc.direction == DIRECTION_PLAY);
}

void volume_apply(struct stream *stream)
{
	const struct engine *engine = stream->engine;
	struct volume in_mixer = stream->volume;

	if (engine_is_shown_by_server(engine)) {
		engine->device->desc.ops->engine_set_volume(engine->desc.engine, &stream->volume);
		in_mixer.is_muted = false;
		volume_set_pair(&in_mixer, LEVEL_FULL);
	}
	in_mixer.is_muted |= stream_is_barred(stream);
	slot_set_volume(&engine->device->core->rt, &stream->slot, &in_mixer);
}

void volumes_fetch(struct device *device)
{
	const struct engine *engine;
	struct volume volume;

	TAILQ_FOREACH(engine, &device->engines, link) {
		const struct stream *stream = TAILQ_FIRST(&engine->streams);

		if (engine_is_shown_by_server(engine) &&
		    device->desc.ops->engine_take_volume(engine->desc.engine, &volume) && stream &&
		    stream->volume_changed)
			stream->volume_changed(stream->volume_context, &volume);
	}
}

void stream_set_volume(struct stream *stream, const struct volume *volume)
{
	stream->volume = *volume;
	volume_apply(stream);
}

void stream_watch_volume(struct stream *stream,
			 void (*changed)(void *context, const struct volume *volume), void *context)
{
	stream->volume_changed = changed;
	stream->volume_context = context;
}

void stream_set_owner(struct stream *stream, const struct stream_owner *owner)
{
	const struct engine *engine = stream->engine;
	const bool was_barred = stream_is_barred(stream);

	stream->owner = *owner;
	if (engine_is_shown_by_server(engine))
		engine->device->desc.ops->engine_set_owner(engine->desc.engine, owner);
	if (stream_is_barred(stream) != was_barred)
		volume_apply(stream);
}
