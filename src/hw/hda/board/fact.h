/*
 * How a fact about a board is spelt, alike in the configuration and in the file of what was learnt.
 * Words are separated by spaces or tabs. Nothing here logs. Any thread.
 */
#ifndef HW_HDA_BOARD_FACT_H
#define HW_HDA_BOARD_FACT_H

#include "boomer/spec.h"
#include "hw/hda/verbs.h"

#define CODEC_ADDRESS_MAX 14U

/* Decimal, or hexadecimal after 0x. It moves `*text` past the number. */
bool number_take(const char **text, uint32_t max, uint32_t *number);
/* The whole text is a target and a value, as struct override has them. */
bool fact_parse(enum override_kind kind, const char *text, uint32_t *target, uint32_t *value);

/* Its key in the configuration. */
const char *override_key(enum override_kind kind);
/* NULL for bits that the specification reserves. */
const char *vref_word(enum vref vref);
/* The level that turns the amplifier on. */
const char *eapd_word(bool is_inverted);

#endif
