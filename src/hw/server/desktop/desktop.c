/*
 * The desktop device. Each user gets an instance that leads to their own PipeWire or PulseAudio.
 * The device itself is alsa:default under another name, for trusted users who have neither. Event
 * thread.
 */
#include <stdlib.h>

#include "boomer/spec.h"
#include "instance.h"
#include "util/log.h"
#include "util/text.h"

struct desktop {
	struct spec alsa_spec;
	struct spawner spawner;
};

static int desktop_create_instance(void *context, uid_t uid, struct device_desc *desc)
{
	struct desktop *desktop = context;
	const int error = desktop_instance_create(&desktop->spawner, uid, desc);

	desc->quality = desktop->alsa_spec.quality;
	return error;
}

static void desktop_destroy(void *context)
{
	spawner_stop(&((struct desktop *)context)->spawner);
	free(context);
}

/* A machine without ALSA's default may still have sound servers. */
static int base_create(const struct spec *alsa_spec, struct device_desc *desc)
{
	struct log_hold failure;
	int error;

	log_hold(&failure);
	error = alsa_kind.create(alsa_spec, desc);
	log_release();
	if (!error)
		return 0;
	log_warning("desktop: users without a sound server will hear nothing: %s", failure.message);
	*desc = (struct device_desc){ 0 };
	error = null_kind.create(alsa_spec, desc);
	desc->instances.serves_all = true;
	return error;
}

static int desktop_create(const struct spec *spec, struct device_desc *desc)
{
	struct desktop *desktop = malloc(sizeof(*desktop));
	int error;

	if (!desktop)
		return log_out_of_memory();
	desktop->alsa_spec = *spec;
	desktop->alsa_spec.kind = &alsa_kind;
	desktop->alsa_spec.target = "default";
	error = spawner_start(&desktop->spawner, spec->is_service);
	if (!error)
		error = base_create(&desktop->alsa_spec, desc);
	if (error) {
		desktop_destroy(desktop);
		return error;
	}
	FIELD_PRINT(desc->name, "desktop");
	FIELD_PRINT(desc->description, "each user's sound server, or else ALSA's default");
	desc->former_name = spec->is_discovered ? "alsa:default" : NULL;
	desc->instances = (struct instance_factory){ desktop_create_instance, desktop_destroy,
						     desktop, desc->instances.serves_all };
	return 0;
}

const struct device_kind desktop_kind = { "desktop", NULL, 0, desktop_create };
