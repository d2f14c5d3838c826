/*
 * Picks the known name that is nearest to a misspelt one. Nearness is the edit distance, with a
 * swap of two neighbouring letters as one edit. It keeps no state of its own. Any thread.
 */
#include "suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "util.h"

#define COMPARED_BYTES 32

static size_t edit_distance(const char *a, const char *b)
{
	const size_t a_length = strnlen(a, COMPARED_BYTES), b_length = strnlen(b, COMPARED_BYTES);
	size_t cost[COMPARED_BYTES + 1][COMPARED_BYTES + 1] = { { 0 } };

	for (size_t i = 0; i <= a_length; i++) {
		for (size_t j = 0; j <= b_length; j++) {
			size_t least = MAX(i, j);

			if (i > 0 && j > 0)
				least = MIN(MIN(cost[i - 1][j], cost[i][j - 1]) + 1,
					    cost[i - 1][j - 1] +
						    (tolower((unsigned char)a[i - 1]) !=
						     tolower((unsigned char)b[j - 1])));
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				least = MIN(least, cost[i - 2][j - 2] + 1);
			cost[i][j] = least;
		}
	}
	return cost[a_length][b_length];
}

void suggestion_offer(struct suggestion *suggestion, const char *name)
{
	const size_t typed_length = strlen(suggestion->typed);
	const size_t distance = edit_distance(suggestion->typed, name);
	/* Part of a name is near enough, as with "vol" or "source". */
	const int is_near = distance <= 1 + typed_length / 4 ||
			    (typed_length >= 3 && strcasestr(name, suggestion->typed));

	if (!is_near || (*suggestion->text && distance >= suggestion->distance))
		return;
	suggestion->distance = distance;
	snprintf(suggestion->text, sizeof(suggestion->text), "did you mean '%s'?", name);
}

const char *suggestion_text(const struct suggestion *suggestion, const char *otherwise)
{
	return *suggestion->text ? suggestion->text : otherwise;
}
