/* Reads what Linux's driver says of an HDA card's codecs. It changes nothing. Any thread that may
 * wait. */
#ifndef HW_HDA_BOARD_REPORT_H
#define HW_HDA_BOARD_REPORT_H

/*
 * Returns the text, laid out as alsa-info has it, for the caller to free; or NULL if no driver of
 * Linux's has the card. The files vanish with that driver, so read them before it is unbound.
 */
char *report_read(const char *address);

#endif
