/* Makes text from a user or a program fit to be shown. Any thread but the audio thread. */
#ifndef UTIL_TEXT_H
#define UTIL_TEXT_H

#include <stddef.h>

/* As snprintf(), for text that may well be cut, where the compiler would warn of that. */
__attribute__((format(printf, 3, 4))) void text_print(char *out, size_t out_bytes,
						      const char *format, ...);
#define FIELD_PRINT(field, ...) text_print(field, sizeof(field), __VA_ARGS__)

/* An output buffer of this many times the input's size is always large enough. */
#define TEXT_GROWTH 4

/* For a terminal: control characters, and bytes that are no UTF-8, become \xNN. */
void text_escape(char *out, size_t out_bytes, const char *in);
/* For JSON: bytes that are no UTF-8 become U+FFFD. */
void text_mend(char *out, size_t out_bytes, const char *in);

#endif
