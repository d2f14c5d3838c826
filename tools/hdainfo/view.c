/* Reads each codec of a dump through the driver, learns from the same dump, and finds the routes.
 */
#include "view.h"

#include <stdlib.h>

#include "answer.h"
#include "hw/hda/link.h"
#include "util/log.h"

static bool dump_shows_state(const struct dump_codec *dumped)
{
	for (unsigned nid = 0; nid < DUMP_NODES; nid++)
		if (dumped->nodes[nid].state.has_pin_control)
			return true;
	return false;
}

static void codec_settle(struct viewed *viewed, struct dump_codec *dumped, const struct card *card,
			 const struct overrides *overrides)
{
	struct codec *codec = &viewed->codec;
	struct lesson lesson;

	*codec = (struct codec){ .send = dump_answer,
				 .context = dumped,
				 .address = dumped->address,
				 .pci_vendor_id = card ? card->vendor_id : 0,
				 .pci_subsystem = card ? card->subsystem : 0 };
	codec_read(codec);
	lesson_learn(&lesson, dumped);
	board_apply(codec, &lesson, overrides);
	codec_find_routes(codec);
	viewed->name = dumped->name;
	viewed->is_doubtful = lesson.is_doubtful && dump_shows_state(dumped) &&
			      codec->route_counts[DIRECTION_PLAY] > 0;
}

/* A dump lists each card's codecs by rising address, so one that does not rise begins a new card.
 */
int view_settle(struct view *view, const struct card *card, const struct overrides *overrides)
{
	struct codec *first = NULL;

	view->codecs = calloc(view->dump.codec_count, sizeof(*view->codecs));
	if (!view->codecs)
		return log_out_of_memory();
	for (unsigned i = 0; i < view->dump.codec_count; i++) {
		struct codec *codec = &view->codecs[i].codec;

		codec_settle(&view->codecs[i], view->dump.codecs[i], card, overrides);
		if (first && codec->address > view->codecs[i - 1].codec.address)
			view->codecs[i - 1].codec.next = codec;
		else
			first = codec;
		link_name_choices(first);
	}
	return 0;
}

void view_free(struct view *view)
{
	dump_free(&view->dump);
	free(view->codecs);
	view->codecs = NULL;
}

const char *origin_word(enum origin origin)
{
	static const char *const words[] = { [ORIGIN_NONE] = "default",
					     [ORIGIN_RULE] = "rule",
					     [ORIGIN_LEARNT] = "learnt",
					     [ORIGIN_CONFIG] = "config" };

	return words[origin];
}
