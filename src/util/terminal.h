/* Turns text that was captured from a terminal into the text that it showed. Any thread. */
#ifndef UTIL_TERMINAL_H
#define UTIL_TERMINAL_H

/*
 * Removes escape sequences, such as colours and window titles, and resolves backspaces, in place.
 * It never removes a line ending, so line numbers stay right.
 */
void terminal_strip_codes(char *text);

#endif
