/*
 * A lesson is what Linux's driver showed of one codec's board: only what it had set, and no rule of
 * Boomer's. docs/boards.md has the format of the file that keeps them, which every later release
 * must read. Any thread but the audio thread.
 */
#ifndef HW_HDA_BOARD_LESSONS_H
#define HW_HDA_BOARD_LESSONS_H

#include <stdio.h>

#include "dump.h"
#include "hw/hda/codec.h"

#define LESSONS_MAX 32U

/* The address tells apart two chips of one kind on one board. */
struct lesson_key {
	uint32_t vendor, subsystem;
	unsigned address;
};

struct lesson_node {
	bool has_config, has_vref, has_eapd;
	uint32_t config;
	enum vref vref;
	bool inverts_eapd;
	unsigned source_count; /* 0 where the chip's own list stands */
	uint8_t sources[CONNECTIONS_MAX];
};

struct lesson {
	struct lesson_key key;
	bool has_gpio; /* the lines were seen, so that a mask of 0 means that none is driven */
	unsigned gpio_mask, gpio_levels, gpio_inputs;
	/* The speaker was silent, so a mute or a plug may have moved the switches. It is not saved.
	 */
	bool is_doubtful;
	struct lesson_node nodes[NID_COUNT];
};

/* The oldest comes first. No two have the same key. */
struct lessons {
	unsigned count;
	struct lesson list[LESSONS_MAX];
};

/* learn.c */
void lesson_learn(struct lesson *lesson, const struct dump_codec *dumped);

/* lessons.c */
const struct lesson *lessons_find(const struct lessons *lessons, struct lesson_key key);
/* Replaces the lesson with that key, but a doubtful one leaves its switches as they were. */
void lessons_add(struct lessons *lessons, const struct lesson *lesson);
/*
 * Cuts up the text. After a failure, which is logged, there are no lessons: -ENOTSUP is a later
 * release's format, and -EINVAL is damage.
 */
int lessons_parse(struct lessons *lessons, char *text, const char *path);
/* The context is a struct lessons, so that textfile_write() can call it. */
void lessons_print(FILE *out, const void *context);

static inline struct lesson_key codec_key(const struct codec *codec)
{
	return (struct lesson_key){ codec->vendor, codec->subsystem, codec->address };
}

#endif
