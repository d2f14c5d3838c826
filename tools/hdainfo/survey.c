/* Gathers the findings on each PCI sound card, and shows them with the advice. */
#include "survey.h"

#include <glob.h>
#include <libgen.h>
#include <stdlib.h>

#include "advice.h"
#include "hw/hda/board/report.h"
#include "util/log.h"
#include "util/text.h"

/* A device that cs35l41-hda, cs35l56-hda, tas2781-hda or their like has taken. */
#define AMPLIFIERS_PATTERN "/sys/bus/{i2c,spi}/drivers/*-hda/*/driver"

static const char *const chipset_names[CHIPSET_COUNT] = {
	[CHIPSET_HDA] = "HDA",
	[CHIPSET_ES1370] = "ES1370",
	[CHIPSET_ICH] = "AC'97",
	[CHIPSET_ICH4] = "AC'97",
};

struct survey {
	const struct card *card;
	struct findings findings;
	struct view view;
	struct advice advice;
};

static void amplifier_find(struct findings *findings)
{
	glob_t found;

	if (glob(AMPLIFIERS_PATTERN, GLOB_BRACE, NULL, &found) == 0)
		FIELD_PRINT(findings->amplifier_driver, "%s",
			    basename(dirname(dirname(found.gl_pathv[0]))));
	globfree(&found);
}

static int codecs_view(struct survey *survey, const struct overrides *overrides)
{
	struct findings *findings = &survey->findings;
	char *report = findings->chipset == CHIPSET_HDA ? report_read(findings->address) : NULL;
	int error;

	if (!report)
		return 0;
	error = dump_parse(&survey->view.dump, report, "Linux's report");
	free(report);
	if (!error)
		error = view_settle(&survey->view, survey->card, overrides);
	for (unsigned i = 0; !error && i < survey->view.dump.codec_count; i++) {
		const bool is_skipped = codec_skip_reason(&survey->view.codecs[i].codec) != NULL;

		findings->has_codecs = true;
		findings->has_analogue_codec |= !is_skipped;
		findings->has_skipped_codec |= is_skipped;
	}
	return error;
}

static void remarks_print(const char *heading, const struct remarks *remarks)
{
	if (remarks->count > 0)
		printf("  %s\n", heading);
	for (unsigned i = 0; i < remarks->count; i++)
		printf("    - %s\n", remarks->texts[i]);
}

static void survey_print(const struct survey *survey)
{
	const struct findings *findings = &survey->findings;
	const struct advice *advice = &survey->advice;
	const char *kind = chipset_names[findings->chipset];

	printf("Card %s: %s %04x:%04x, with %s\n", findings->address, kind ? kind : "audio",
	       survey->card->vendor_id, survey->card->device_id,
	       *findings->driver ? findings->driver : "no driver");
	view_print(&survey->view, "  ");
	if (findings->chipset == CHIPSET_HDA && !findings->has_codecs)
		puts("  Its codecs can be shown only while a driver of Linux's has the card.");
	if (advice->can_drive)
		puts("  Boomer can drive it.");
	remarks_print("While it does, the machine gives up:", &advice->losses);
	remarks_print(advice->can_drive
			      ? "But `desktop` is the better choice, since:"
			      : "Boomer cannot drive it, so `desktop` is the better choice:",
		      &advice->reasons);
	printf("  Put this in boomer.conf:\n    %s\n", advice_line(advice));
	if (advice->can_drive && advice->reasons.count > 0)
		printf("  Or, to drive it all the same:\n    %s\n", advice->pci_line);
}

static json_t *json_of_remarks(const struct remarks *remarks)
{
	json_t *list = json_array();

	for (unsigned i = 0; i < remarks->count; i++)
		list = list_append(list, json_string(remarks->texts[i]));
	return list;
}

static json_t *survey_to_json(const struct survey *survey)
{
	const struct findings *findings = &survey->findings;
	const struct advice *advice = &survey->advice;

	/* clang-format off */
	return json_pack("{ss si si sI ss? ss? sb ss so so ss ss? so}",
		"address", findings->address,
		"vendor", survey->card->vendor_id,
		"device", survey->card->device_id,
		"subsystem", (json_int_t)survey->card->subsystem,
		"kind", chipset_names[findings->chipset],
		"driver", *findings->driver ? findings->driver : NULL,
		"can_drive", advice->can_drive,
		"advice", advice->reasons.count > 0 ? "desktop" : "pci",
		"reasons", json_of_remarks(&advice->reasons),
		"gives_up", json_of_remarks(&advice->losses),
		"line", advice_line(advice),
		"pci_line", advice->can_drive ? advice->pci_line : NULL,
		"codecs", view_to_json(&survey->view));
	/* clang-format on */
}

static int card_survey(const struct candidate *candidate, bool is_on_graphics_card,
		       const struct overrides *overrides, json_t *cards)
{
	struct survey survey = { .card = &candidate->card,
				 .findings = { candidate->card.address, candidate->chipset,
					       .is_on_graphics_card = is_on_graphics_card } };
	struct findings *findings = &survey.findings;
	unsigned group_number;
	int error;

	sysfs_read_link(findings->address, "driver", findings->driver);
	findings->has_iommu = group_find(findings->address, &group_number);
	if (findings->has_iommu)
		group_read(&findings->group, group_number, findings->address);
	amplifier_find(findings);
	error = codecs_view(&survey, overrides);
	advice_give(&survey.advice, findings);
	if (!error && !cards)
		survey_print(&survey);
	else if (!error && json_array_append_new(cards, survey_to_json(&survey)) < 0)
		error = log_out_of_memory();
	view_free(&survey.view);
	return error;
}

int survey_run(struct overrides overrides, json_t *cards)
{
	size_t device_count, card_count = 0;
	struct candidate *all = bus_scan(&device_count);
	int error = 0;

	for (size_t i = 0; !error && i < device_count; i++) {
		if (!all[i].is_audio)
			continue;
		if (card_count++ > 0 && !cards)
			putchar('\n');
		overrides.address = all[i].card.address;
		error = card_survey(&all[i], slot_has_display(overrides.address, all, device_count),
				    &overrides, cards);
	}
	free(all);
	if (card_count == 0 && !cards)
		puts("This machine has no PCI sound card. Boomer reaches any other through the sound server.\n"
		     "  Put this in boomer.conf, or name no device at all:\n    device = desktop");
	return error;
}
