/* Finds the name that a misspelt one was meant to be. */
#ifndef BOOMER_SUGGEST_H
#define BOOMER_SUGGEST_H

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
