/* Finds a card's files in /proc and /sys, and joins them. One that cannot be read is left out. */
#include "report.h"

#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "hw/pci/sysfs.h"
#include "util/util.h"

/* The driver is bound at once, and then finds its codecs in the background. */
#define PROBING_DRIVER   "snd_hda_intel"
#define PROBE_TIMEOUT_NS (3 * NS_PER_S)
#define PROBE_POLL_NS    (50 * NS_PER_MS)

/* Under a DSP's driver, the sound card belongs to a device below the PCI one. Returns -1 for none.
 */
static long card_number_find(const char *address)
{
	char pattern[PATH_MAX];
	long number = -1;
	glob_t found;

	snprintf(pattern, sizeof(pattern), PCI_ROOT "/devices/%s/{.,*}/sound/card[0-9]*", address);
	if (glob(pattern, GLOB_BRACE, NULL, &found) == 0)
		number = strtol(strrchr(found.gl_pathv[0], '/') + strlen("/card"), NULL, 10);
	globfree(&found);
	return number;
}

/* Returns how many were copied. */
static size_t files_copy(FILE *out, const char *pattern, bool wants_names)
{
	size_t count = 0;
	glob_t found;

	for (size_t i = 0,
		    total = glob(pattern, GLOB_BRACE, NULL, &found) == 0 ? found.gl_pathc : 0;
	     i < total; i++) {
		FILE *in = fopen(found.gl_pathv[i], "re");

		if (!in)
			continue;
		if (wants_names)
			fprintf(out, "%s:\n", found.gl_pathv[i]);
		for (int byte; (byte = getc(in)) != EOF;)
			putc(byte, out);
		putc('\n', out);
		fclose(in);
		count++;
	}
	globfree(&found);
	return count;
}

static char *report_try(const char *address)
{
	const long number = card_number_find(address);
	char pattern[PATH_MAX], *text = NULL;
	size_t bytes, codec_count;
	FILE *out = number < 0 ? NULL : open_memstream(&text, &bytes);

	if (!out)
		return NULL;
	snprintf(pattern, sizeof(pattern), "/proc/asound/card%ld/codec#*", number);
	codec_count = files_copy(out, pattern, false);
	snprintf(pattern, sizeof(pattern), "/sys/class/sound/hwC%ldD*/{*_pin_configs,hints}",
		 number);
	files_copy(out, pattern, true);
	if (fclose(out) == 0 && codec_count > 0)
		return text;
	free(text);
	return NULL;
}

char *report_read(const char *address)
{
	const int64_t deadline_ns = monotonic_ns() + PROBE_TIMEOUT_NS;
	char *text;

	while (!(text = report_try(address)) && sysfs_has_driver(address, PROBING_DRIVER) &&
	       monotonic_ns() < deadline_ns)
		sleep_ns(PROBE_POLL_NS);
	return text;
}
