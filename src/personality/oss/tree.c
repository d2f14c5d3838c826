/*
 * The OSS 4 mixer tree: a root, a marker, the groups with their controls, and a slider for each
 * stream. Only the sliders come and go, and they come last. A slider's timestamp names its track,
 * so a panel whose numbers have gone stale still reaches the right program, or is told EIDRM.
 */
#include <ctype.h>
#include <errno.h>
#include <string.h>

#include "file.h"

#define STATIC_TIMESTAMP 1
#define PROGRAMS_GROUP   "programs"
/*
 * Some panels leave the timestamp unset, so it holds whatever was on their stack. A slider's is
 * therefore far from small numbers, text and addresses, and one that was never given is ignored.
 */
#define SLIDER_TIMESTAMP_BASE 0x1b910000U

static const struct {
	const char *name;
	unsigned scope;
} groups[CONTROL_GROUP_COUNT] = {
	[CONTROL_GROUP_PLAYBACK] = { "playback", MIXEXT_SCOPE_OUTPUT },
	[CONTROL_GROUP_RECORD] = { "record", MIXEXT_SCOPE_INPUT },
	[CONTROL_GROUP_MONITOR] = { "monitor", MIXEXT_SCOPE_MONITOR },
	[CONTROL_GROUP_MISC] = { "misc", MIXEXT_SCOPE_OTHER },
};

static const int control_types[] = {
	[CONTROL_SWITCH] = MIXT_ONOFF,
	[CONTROL_CHOICE] = MIXT_ENUM,
	[CONTROL_MONO] = MIXT_MONOSLIDER,
	[CONTROL_STEREO] = MIXT_STEREOSLIDER,
};

static const struct {
	const char *name;
	int flag;
} roles[] = {
	{ CONTROL_VOLUME, MIXF_MAINVOL },
	{ CONTROL_PCM, MIXF_PCMVOL },
	{ CONTROL_RECORD_GAIN, MIXF_RECVOL },
};

struct entry {
	int type;
	int parent;
	const char *name;
	const struct control *control; /* or NULL */
	struct track *track;           /* or NULL */
};

/* A walk over all entries, which keeps the one that is wanted. */
struct walk {
	int wanted, count;
	struct entry found;
	int programs_group;
};

static unsigned newest_described_id;

static int walk_step(struct walk *walk, struct entry entry)
{
	if (walk->count == walk->wanted)
		walk->found = entry;
	return walk->count++;
}

static struct walk tree_walk(const struct oss_file *file, const struct device *device, int wanted)
{
	struct walk walk = { .wanted = wanted };
	const struct control *control;

	walk_step(&walk, (struct entry){ MIXT_DEVROOT, -1, "root" });
	walk_step(&walk, (struct entry){ MIXT_MARKER, 0, "marker" });
	for (enum control_group group = 0; group < CONTROL_GROUP_COUNT; group++) {
		int parent = 0;

		for (unsigned i = 0; (control = control_at(device, i)); i++) {
			if (control->desc.group != group)
				continue;
			if (!parent)
				parent = walk_step(
					&walk, (struct entry){ MIXT_GROUP, 0, groups[group].name });
			walk_step(&walk, (struct entry){ control_types[control->desc.type], parent,
							 control->desc.name, control });
		}
	}
	walk.programs_group = walk_step(&walk, (struct entry){ MIXT_GROUP, 0, PROGRAMS_GROUP });
	for (struct track *track = oss_next_track(file, NULL); track;
	     track = oss_next_track(file, track))
		if (track_device(track) == device)
			walk_step(&walk, (struct entry){ MIXT_STEREOSLIDER, walk.programs_group, "",
							 NULL, track });
	return walk;
}

int tree_size(const struct oss_file *file, const struct device *device)
{
	return tree_walk(file, device, -1).count;
}

static int entry_find(const struct oss_file *file, int *device_number, int index, int timestamp,
		      struct device **device, struct entry *entry)
{
	const unsigned id = (unsigned)timestamp - SLIDER_TIMESTAMP_BASE;
	struct walk walk;

	*device = oss_device(file, device_number);
	if (!*device)
		return -ENXIO;
	walk = tree_walk(file, *device, index);
	*entry = walk.found;
	if (index > walk.programs_group && id > 0 && id <= newest_described_id) {
		*entry = (struct entry){ .track = track_find(id) };
		return entry->track && track_device(entry->track) == *device ? 0 : -EIDRM;
	}
	return entry->name ? 0 : -EINVAL;
}

static int mixers_count(void *file, struct request *request)
{
	return request_return_int(request, (int)device_sibling_count(oss_own_device(file)));
}

static int entries_count(void *file, struct request *request)
{
	const struct device *device = oss_device(file, request->data);

	return device ? request_return_int(request, tree_size(file, device)) : -ENXIO;
}

static void control_describe(const struct control *control, oss_mixext *info)
{
	const struct control_desc *desc = &control->desc;

	info->flags |= MIXF_DESCR;
	for (size_t i = 0; i < ARRAY_SIZE(roles); i++)
		info->flags |= strcmp(desc->name, roles[i].name) == 0 ? roles[i].flag : 0;
	if (desc->type == CONTROL_SWITCH)
		info->maxvalue = 1;
	if (desc->type == CONTROL_CHOICE)
		info->maxvalue = (int)desc->choice_count;
	for (unsigned i = 0; i < desc->choice_count; i++)
		info->enum_present[i / 8] |= (unsigned char)(1U << i % 8);
	info->control_no = legacy_channel(control);
	info->desc = groups[desc->group].scope;
	info->update_counter = (int)control->changes;
}

/* Panels show these names as they are, and take them for ASCII words. */
static void track_describe(struct track *track, oss_mixext *info)
{
	FIELD_PRINT(info->id, "%s", *track->label ? track->label : session_name(track->user));
	for (char *letter = info->id; *letter; letter++)
		if (!isgraph((unsigned char)*letter))
			*letter = '_';
	FIELD_PRINT(info->extname, "%s.%s.%u", track->direction == DIRECTION_PLAY ? "play" : "rec",
		    info->id, track_id(track));
	info->flags |= MIXF_DYNAMIC | MIXF_DESCR;
	info->timestamp = (int)(SLIDER_TIMESTAMP_BASE + track_id(track));
	newest_described_id = MAX(newest_described_id, track_id(track));
	info->desc = track->direction == DIRECTION_PLAY ? MIXEXT_SCOPE_OUTPUT : MIXEXT_SCOPE_INPUT;
	info->update_counter = (int)track->level_changes;
}

static int entry_describe(void *file, struct request *request)
{
	oss_mixext *info = request->data;
	oss_mixext_root root = { 0 };
	struct device *device;
	struct entry entry;
	const int error = entry_find(file, &info->dev, info->ctrl, 0, &device, &entry);

	if (error)
		return error;
	*info = (oss_mixext){ .dev = info->dev,
			      .ctrl = info->ctrl,
			      .type = entry.type,
			      .parent = entry.parent,
			      .timestamp = STATIC_TIMESTAMP,
			      .control_no = -1 };
	FIELD_PRINT(info->id, "%s", entry.name);
	FIELD_PRINT(info->extname, "%s", entry.name);
	if (entry.control || entry.track) {
		info->flags = MIXF_READABLE | MIXF_WRITEABLE | MIXF_POLL;
		info->maxvalue = LEVEL_MAX;
	}
	if (entry.control)
		control_describe(entry.control, info);
	if (entry.track)
		track_describe(entry.track, info);
	if (entry.type == MIXT_DEVROOT) {
		FIELD_PRINT(root.id, OSS_ID_FORMAT, info->dev);
		FIELD_PRINT(root.name, "%s", device_facts(device).name);
		memcpy(info->data, &root, sizeof(root));
	}
	return 0;
}

static int entry_write(struct device *device, const struct entry *entry, unsigned value, uid_t uid)
{
	struct level level;

	if (entry->control)
		return control_write(device, entry->control, value);
	/* The tree shows no mute for a stream, so its slider must lift one. */
	level = level_changed_to(&entry->track->level, value, false);
	return track_set_program_level(entry->track, &level, uid);
}

static int value_access(void *file, struct request *request)
{
	oss_mixer_value *value = request->data;
	struct device *device;
	struct entry entry;
	int error = entry_find(file, &value->dev, value->ctrl, value->timestamp, &device, &entry);

	if (!error && !entry.control && !entry.track)
		error = -EINVAL;
	if (!error && request->number == SNDCTL_MIX_WRITE)
		error = entry_write(device, &entry, (unsigned)value->value, request->uid);
	if (error)
		return error;
	value->value =
		(int)(entry.control ? entry.control->value : level_pair(&entry.track->level));
	if (entry.type == MIXT_MONOSLIDER)
		value->value = (int)LEVEL_LEFT(entry.control->value);
	return 0;
}

static int choices_list(void *file, struct request *request)
{
	oss_mixer_enuminfo *names = request->data;
	struct device *device;
	struct entry entry;
	const int error = entry_find(file, &names->dev, names->ctrl, 0, &device, &entry);

	if (error || entry.type != MIXT_ENUM)
		return error ? error : -EINVAL;
	oss_names_fill(entry.control, names);
	return 0;
}

static int description_get(void *file, struct request *request)
{
	oss_mixer_enuminfo *text = request->data;
	struct device *device;
	struct entry entry;
	const int error = entry_find(file, &text->dev, text->ctrl, 0, &device, &entry);

	if (error || (!entry.control && !entry.track))
		return error ? error : -EINVAL;
	*text = (oss_mixer_enuminfo){ .dev = text->dev, .ctrl = text->ctrl, .nvalues = 1 };
	if (entry.control)
		FIELD_PRINT(text->strings, "%s", entry.control->desc.description);
	else
		FIELD_PRINT(text->strings, "Level of process %d", entry.track->user->pid);
	return 0;
}

const struct ioctl tree_ioctls[] = {
	{ SNDCTL_MIX_NRMIX, mixers_count },          { SNDCTL_MIX_NREXT, entries_count },
	{ SNDCTL_MIX_EXTINFO, entry_describe },      { SNDCTL_MIX_READ, value_access },
	{ SNDCTL_MIX_WRITE, value_access },          { SNDCTL_MIX_ENUMINFO, choices_list },
	{ SNDCTL_MIX_DESCRIPTION, description_get }, { 0 },
};
