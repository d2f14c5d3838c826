/*
 * Keeps and prints the doctor's findings. Their text may quote a user, so none is printed as it is.
 * boomer-mixerctl has one thread.
 */
#include "findings.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "../json.h"
#include "util/text.h"

#define SAFE_TEXT_BYTES (sizeof(((struct finding *)NULL)->text) * TEXT_GROWTH)

static const char *const severity_names[] = {
	[SEVERITY_OK] = "ok",
	[SEVERITY_WARNING] = "warning",
	[SEVERITY_STOP] = "stop",
};

void findings_add(struct findings *findings, enum severity severity, const char *id,
		  const char *cure, const char *format, ...)
{
	struct finding *all, finding = { severity };
	va_list arguments;

	FIELD_PRINT(finding.id, "%s", id);
	FIELD_PRINT(finding.cure, "%s", cure);
	va_start(arguments, format);
	vsnprintf(finding.text, sizeof(finding.text), format, arguments);
	va_end(arguments);

	all = reallocarray(findings->all, findings->count + 1, sizeof(*all));
	if (!all) {
		findings->is_incomplete = true;
		return;
	}
	findings->all = all;
	all[findings->count++] = finding;
}

const struct finding *findings_first_stop(const struct findings *findings)
{
	for (size_t i = 0; i < findings->count; i++)
		if (findings->all[i].severity == SEVERITY_STOP)
			return &findings->all[i];
	return NULL;
}

static json_t *json_of_findings(const struct findings *findings)
{
	const struct finding *stop = findings_first_stop(findings);
	json_t *array = json_array();
	char text[SAFE_TEXT_BYTES];

	for (size_t i = 0; i < findings->count; i++) {
		const struct finding *finding = &findings->all[i];

		text_mend(text, sizeof(text), finding->text);
		array = json_array_grow(array,
					json_pack("{ss,ss,ss,ss?}", "id", finding->id, "severity",
						  severity_names[finding->severity], "text", text,
						  "cure", *finding->cure ? finding->cure : NULL));
	}
	return json_pack("{ss?,so}", "stopped_by", stop ? stop->id : NULL, "findings", array);
}

static void table_print(const struct findings *findings)
{
	const struct finding *stop = findings_first_stop(findings);
	char text[SAFE_TEXT_BYTES];

	for (size_t i = 0; i < findings->count; i++) {
		const struct finding *finding = &findings->all[i];

		text_escape(text, sizeof(text), finding->text);
		printf("%-8s %s\n", severity_names[finding->severity], text);
		if (*finding->cure && finding != stop)
			printf("%-8s Cure: %s\n", "", finding->cure);
	}
	if (!stop) {
		puts("\nNothing was found that stops sound.");
		return;
	}
	text_escape(text, sizeof(text), stop->text);
	printf("\nSound stops here: %s\nCure: %s\n", text, stop->cure);
}

int findings_print(const struct findings *findings, bool wants_json)
{
	if (findings->is_incomplete)
		return log_out_of_memory();
	if (wants_json)
		return json_print(json_of_findings(findings));
	table_print(findings);
	return 0;
}
