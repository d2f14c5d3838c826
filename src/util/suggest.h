/*
 * Finds the name that a misspelt one was meant to be. Set `typed`, offer each known name, and then
 * ask for the text. Any thread.
 */
#ifndef UTIL_SUGGEST_H
#define UTIL_SUGGEST_H

#include <stddef.h>

struct suggestion {
	const char *typed;
	size_t distance;
	char text[96];
};

void suggestion_offer(struct suggestion *suggestion, const char *name);
/* "did you mean ...?", or `otherwise` if nothing offered was near. */
const char *suggestion_text(const struct suggestion *suggestion, const char *otherwise);

#endif
