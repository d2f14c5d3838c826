/* Makes a stream's names and places. naming.h has the contract. */
#include "naming.h"

#include <libgen.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "util/text.h"

/* The worker has the program's user, so it may look where the daemon may not. */
static void binary_read(pid_t pid, const char *otherwise, char binary[NAME_MAX + 1])
{
	char link[32], path[PATH_MAX] = "";

	snprintf(link, sizeof(link), "/proc/%d/exe", pid);
	text_escape(binary, NAME_MAX + 1,
		    readlink(link, path, sizeof(path) - 1) > 0 ? basename(path) : otherwise);
}

void stream_names_make(const struct order *order, struct stream_names *names)
{
	const struct stream_owner *owner = &order->owner;
	const char *program = *owner->program ? owner->program : "OSS program";
	const char *usual = order->shape.direction == DIRECTION_PLAY ? "Playback" : "Recording";
	char media[sizeof(owner->label) + sizeof(owner->song) + 2];

	binary_read(owner->pid, program, names->binary);
	/* The kernel keeps only the start of a long name. */
	if (strlen(program) == sizeof(owner->program) - 1 &&
	    strncmp(program, names->binary, strlen(program)) == 0)
		memcpy(names->application, names->binary, sizeof(names->application));
	else
		text_escape(names->application, sizeof(names->application), program);
	FIELD_PRINT(names->pid, "%d", owner->pid ? owner->pid : getpid());
	FIELD_PRINT(media, "%s%s%s", owner->label, *owner->label && *owner->song ? ": " : "",
		    owner->song);
	text_escape(names->media, sizeof(names->media), *media ? media : usual);
}

/* Servers call the surrounds "rear", unless there are speakers behind them. */
unsigned channel_place(const struct channel_map *map, unsigned channel)
{
	const unsigned speaker = map->speakers[channel];
	const bool has_rears = memchr(map->speakers, SPEAKER_REAR_LEFT, map->channels) ||
			       memchr(map->speakers, SPEAKER_REAR_RIGHT, map->channels) ||
			       memchr(map->speakers, SPEAKER_REAR_CENTRE, map->channels);
	static const enum place places[SPEAKER_EXTRA] = {
		[SPEAKER_LEFT] = PLACE_FRONT_LEFT,
		[SPEAKER_RIGHT] = PLACE_FRONT_RIGHT,
		[SPEAKER_CENTRE] = PLACE_CENTRE,
		[SPEAKER_LFE] = PLACE_LFE,
		[SPEAKER_SURROUND_LEFT] = PLACE_SIDE_LEFT,
		[SPEAKER_SURROUND_RIGHT] = PLACE_SIDE_RIGHT,
		[SPEAKER_REAR_LEFT] = PLACE_REAR_LEFT,
		[SPEAKER_REAR_RIGHT] = PLACE_REAR_RIGHT,
	};

	if (speaker == SPEAKER_REAR_CENTRE)
		return PLACE_REAR_CENTRE;
	if (speaker >= SPEAKER_EXTRA)
		return PLACE_AUX + speaker - SPEAKER_EXTRA;
	if (speaker == SPEAKER_SURROUND_LEFT && !has_rears)
		return PLACE_REAR_LEFT;
	if (speaker == SPEAKER_SURROUND_RIGHT && !has_rears)
		return PLACE_REAR_RIGHT;
	return places[speaker];
}

void side_levels_add(struct side_levels *sides, enum side side, double percent)
{
	/* Written so that NaN is silence. */
	const unsigned level = percent > 0 ? (unsigned)lrint(MIN(percent, LEVEL_MAX)) : 0;

	sides->levels[side] = MAX(sides->levels[side], level);
	sides->has_side[side] = true;
}

unsigned side_levels_pair(const struct side_levels *sides)
{
	return LEVEL_PAIR(sides->levels[sides->has_side[SIDE_LEFT] ? SIDE_LEFT : SIDE_MIDDLE],
			  sides->levels[sides->has_side[SIDE_RIGHT] ? SIDE_RIGHT : SIDE_MIDDLE]);
}
