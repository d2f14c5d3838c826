/* Names the nodes. A new API needs a row here, and a larger NODE_KINDS_MAX. */
#include "node.h"

#include <assert.h>
#include <grp.h>
#include <stdio.h>
#include <unistd.h>

#include "personality/oss/oss.h"
#include "personality/sun/sun.h"
#include "util/proc.h"
#include "util/util.h"

#define MINORS_PER_DEVICE 16

static const struct node_kind {
	const char *name;            /* for the default device; or NULL */
	const char *prefix, *suffix; /* for each device, around its number; or NULL */
	const struct node_ops *ops;
	int minor; /* of Linux's first card */
} kinds[] = {
	{ "dsp", "dsp", "", &oss_dsp_ops, 3 },
	{ "dsp_mmap", NULL, NULL, &oss_dsp_ops, NODE_NO_MINOR },
	{ "mixer", "mixer", "", &oss_mixer_ops, 0 },
	{ "sndstat", NULL, NULL, &oss_mixer_ops, NODE_NO_MINOR },
	{ "audio", "audio", "", &sun_audio_ops, 4 },
	{ NULL, NODE_FOLDER "/", "", &sun_audio_ops, NODE_NO_MINOR },
	{ "audioctl", NODE_FOLDER "/", "ctl", &sun_control_ops, NODE_NO_MINOR },
};

static_assert(ARRAY_SIZE(kinds) <= NODE_KINDS_MAX, "struct nodes has room for every kind");

static struct node *node_add(struct nodes *nodes, const struct node_kind *kind,
			     const struct core *core, unsigned number)
{
	struct node *node = &nodes->all[nodes->count++];

	assert(nodes->count <= NODES_MAX);
	*node = (struct node){ .ops = kind->ops,
			       .has_sound =
				       kind->ops == &oss_dsp_ops || kind->ops == &sun_audio_ops,
			       .device = core ? core_device(core, number) : NULL,
			       .group = nodes->group,
			       .minor = NODE_NO_MINOR };
	return node;
}

/* Linux's first card has no number in its names, so /dev/dsp has that minor and /dev/dsp0 none. */
void nodes_add(struct nodes *nodes, const struct core *core, unsigned number)
{
	const unsigned old_count = nodes->count;

	for (const struct node_kind *kind = kinds; kind < kinds + ARRAY_SIZE(kinds); kind++) {
		struct node *node;

		if (!kind->prefix)
			continue;
		node = node_add(nodes, kind, core, number);
		snprintf(node->name, sizeof(node->name), "%s%u%s", kind->prefix, number,
			 kind->suffix);
		if (number > 0 && kind->minor != NODE_NO_MINOR)
			node->minor = kind->minor + MINORS_PER_DEVICE * (int)number;
	}
	assert(nodes->count == old_count + DEVICE_NODE_COUNT);
	(void)old_count;
}

void nodes_init(struct nodes *nodes, const struct core *core, unsigned device_count)
{
	const struct group *audio = geteuid() == 0 ? getgrnam("audio") : NULL;

	nodes->count = 0;
	nodes->group = audio && group_is_mapped(audio->gr_gid) ? audio->gr_gid : getegid();
	for (const struct node_kind *kind = kinds; kind < kinds + ARRAY_SIZE(kinds); kind++) {
		struct node *node;

		if (!kind->name)
			continue;
		node = node_add(nodes, kind, core, 0);
		node->is_default = true;
		node->minor = kind->minor;
		snprintf(node->name, sizeof(node->name), "%s", kind->name);
	}
	for (unsigned number = 0; number < device_count; number++)
		nodes_add(nodes, core, number);
}

const struct node *nodes_find_mixer(const struct nodes *nodes)
{
	const struct node *node = nodes->all;

	while (node->ops != &oss_mixer_ops)
		node++;
	return node;
}
