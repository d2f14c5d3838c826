/*
 * The command meters, which shows live peak levels. They are redrawn in place on a terminal, and
 * printed one reading after another elsewhere. boomer-mixerctl has one thread.
 */
#include <limits.h>
#include <math.h>
#include <unistd.h>

#include "commands.h"
#include "json.h"
#include "shown.h"

/* The daemon's peaks cover at least this long, so none is missed. */
#define PERIOD_NS (50 * NS_PER_MS)
#define FLOOR_DB  (-60.0)
#define BAR       "########################################"
#define BAR_WIDTH ((int)sizeof(BAR) - 1)

#define CURSOR_HOME "\033[H"
#define ERASE_LINE  "\033[K"
#define ERASE_BELOW "\033[J"

static void bars_print(const char *name, const uint16_t *peaks, unsigned channels, const char *end)
{
	for (unsigned i = 0; i < channels; i++) {
		const double db = 20 * log10((double)peaks[i] / BOOMER_PEAK_MAX);
		const int length = (int)lrint(BAR_WIDTH * (1 - MAX(db, FLOOR_DB) / FLOOR_DB));

		printf("%s %2u [%-*.*s] %5.1f dB%s\n", shown(i == 0 ? name : "", 23).text, i + 1,
		       BAR_WIDTH, length, BAR, db, end);
	}
}

static void reading_print(const struct mixer *mixer, bool is_terminal)
{
	const char *end = is_terminal ? ERASE_LINE : "";
	char name[48];

	fputs(is_terminal ? CURSOR_HOME : "", stdout);
	for (int device = 0; device < mixer->device_count; device++) {
		const struct boomer_device_info *info = &mixer->devices[device];

		for (int way = BOOMER_PLAY; way <= BOOMER_RECORD && mixer_shows(mixer, device);
		     way++) {
			snprintf(name, sizeof(name), "device %d %s", device,
				 way == BOOMER_PLAY ? "output" : "input");
			bars_print(name, info->peaks[way],
				   info->has_direction[way] ? info->format.channels : 0, end);
		}
	}
	for (size_t i = 0; i < mixer->stream_count; i++) {
		const struct boomer_stream_info *info = &mixer->streams[i];

		snprintf(name, sizeof(name), "%d %s", info->pid, info->program);
		bars_print(name, info->peaks, info->is_running ? info->format.channels : 0, end);
	}
	fputs(is_terminal ? ERASE_BELOW : "\n", stdout);
}

int meters_show(struct mixer *mixer, char **arguments)
{
	char *end = NULL;
	long left = arguments[0] ? strtol(arguments[0], &end, 10) : LONG_MAX;
	int error = 0;

	if (left < 1 || (end && *end))
		return log_failure(EINVAL, "'%s' is no count; give how many readings, or nothing",
				   arguments[0]);
	while (!error) {
		if (mixer->wants_json)
			error = json_print(json_pack("{so,so}", "devices", json_of_devices(mixer),
						     "streams", json_of_streams(mixer)));
		else
			reading_print(mixer, isatty(STDOUT_FILENO));
		if (error || fflush(stdout) != 0 || --left == 0)
			break;
		sleep_ns(PERIOD_NS);
		error = mixer_refresh(mixer);
	}
	return error;
}
