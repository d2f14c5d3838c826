/* Makes text from a user or a program fit to be shown. Any thread but the audio thread. */
#ifndef BOOMER_TEXT_H
#define BOOMER_TEXT_H

#include <stddef.h>
#include <stdio.h>

/* Fills a text field, cutting what does not fit. */
#define FIELD_PRINT(field, ...) (void)(snprintf(field, sizeof(field), __VA_ARGS__) < 0)

/* With this many times the input's size, nothing is cut. */
#define TEXT_GROWTH 4

/* For a terminal: control characters, and bytes that are no UTF-8, become \xNN. */
void text_escape(char *out, size_t out_bytes, const char *in);
/* For JSON: bytes that are no UTF-8 become U+FFFD. */
void text_mend(char *out, size_t out_bytes, const char *in);

#endif
