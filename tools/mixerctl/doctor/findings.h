/*
 * What the doctor finds, in the order in which sound meets it. Scripts depend on the ids: one may
 * be added, and none may change. docs/mixerctl.md lists them. boomer-mixerctl has one thread.
 */
#ifndef MIXERCTL_DOCTOR_FINDINGS_H
#define MIXERCTL_DOCTOR_FINDINGS_H

#include <stdbool.h>
#include <stddef.h>

#include "util/log.h"

enum severity {
	SEVERITY_OK,
	SEVERITY_WARNING,
	SEVERITY_STOP
};

/* It holds no pointer, since it crosses a pipe. Its text is escaped only when it is printed. */
struct finding {
	enum severity severity;
	char id[32];
	char text[512];
	char cure[256]; /* empty if all is well. It is pasted into shells, so it quotes no user. */
};

struct findings {
	struct finding *all;
	size_t count;
	bool is_incomplete; /* for want of memory */
};

PRINTF_LIKE(5)
void findings_add(struct findings *findings, enum severity severity, const char *id,
		  const char *cure, const char *format, ...);

#define findings_pass(findings, id, ...) findings_add(findings, SEVERITY_OK, id, "", __VA_ARGS__)
#define findings_warn(findings, ...)     findings_add(findings, SEVERITY_WARNING, __VA_ARGS__)
#define findings_stop(findings, ...)     findings_add(findings, SEVERITY_STOP, __VA_ARGS__)

/* NULL if nothing stops sound. */
const struct finding *findings_first_stop(const struct findings *findings);
int findings_print(const struct findings *findings, bool wants_json);

#endif
