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

static const struct node_kind {
	const char *name;            /* for the default device */
	const char *prefix, *suffix; /* for each device, around its number; or NULL */
	const struct node_ops *ops;
} kinds[] = {
	{ "dsp", "dsp", "", &oss_dsp_ops },
	{ "mixer", "mixer", "", &oss_mixer_ops },
	{ "sndstat", NULL, NULL, &oss_mixer_ops },
	{ "audio", NODE_FOLDER "/", "", &sun_audio_ops },
	{ "audioctl", NODE_FOLDER "/", "ctl", &sun_control_ops },
};

static_assert(ARRAY_SIZE(kinds) <= NODE_KINDS_MAX, "struct nodes has room for every kind");

static struct node *node_add(struct nodes *nodes, const struct node_kind *kind,
			     const struct core *core, unsigned index)
{
	struct node *node = &nodes->all[nodes->count++];

	*node = (struct node){ .ops = kind->ops,
			       .has_sound =
				       kind->ops == &oss_dsp_ops || kind->ops == &sun_audio_ops,
			       .device = core ? core_device(core, index) : NULL,
			       .group = nodes->group };
	return node;
}

void nodes_init(struct nodes *nodes, const struct core *core, unsigned device_count)
{
	const struct group *audio = geteuid() == 0 ? getgrnam("audio") : NULL;

	nodes->count = 0;
	nodes->group = audio && group_is_mapped(audio->gr_gid) ? audio->gr_gid : getegid();
	for (const struct node_kind *kind = kinds; kind < kinds + ARRAY_SIZE(kinds); kind++) {
		struct node *node = node_add(nodes, kind, core, 0);

		node->is_default = true;
		snprintf(node->name, sizeof(node->name), "%s", kind->name);
		for (unsigned index = 0; kind->prefix && index < device_count; index++) {
			node = node_add(nodes, kind, core, index);
			snprintf(node->name, sizeof(node->name), "%s%u%s", kind->prefix, index,
				 kind->suffix);
		}
	}
}

const struct node *nodes_find_mixer(const struct nodes *nodes)
{
	const struct node *node = nodes->all;

	while (node->ops != &oss_mixer_ops)
		node++;
	return node;
}
