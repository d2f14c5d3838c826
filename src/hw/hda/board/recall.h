/* Gathers the lessons for a card: from what Linux has just shown, or else from the file. Driver
 * thread. */
#ifndef HW_HDA_BOARD_RECALL_H
#define HW_HDA_BOARD_RECALL_H

#include "hw/pci/card.h"
#include "lessons.h"

/*
 * `codecs` is by address, with NULL where there is none. What is new is saved. Trouble with the
 * file is only warned of, since the card may well sound without it. Returns NULL if out of memory,
 * or else what the caller frees.
 */
struct lessons *lessons_recall(const struct card *card, const struct boards_file *file,
			       struct codec *const *codecs, unsigned codec_count);

#endif
