/* Looks at this machine's sound cards, and advises on each. It only reads. One thread. */
#ifndef HDAINFO_SURVEY_H
#define HDAINFO_SURVEY_H

#include "view.h"

/* With `cards` it adds an object for each to that list, and without it prints them. */
int survey_run(struct overrides overrides, json_t *cards);

#endif
