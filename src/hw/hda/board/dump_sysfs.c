/*
 * Reads the files of each codec's folder in sysfs, as alsa-info, `tail` or `grep` list them. A
 * codec's own text does not say which card it is on, so a folder goes to the codec that it fits
 * best.
 */
#include "dump_sysfs.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "hw/hda/verbs.h"
#include "util/util.h"

#define UNNAMED_CARD ULONG_MAX

/* The first are those of enum dump_config. */
enum file {
	FILE_HINTS = DUMP_CONFIG_COUNT,
	FILE_NONE
};

struct folder {
	unsigned long card, address;
	bool has_eapd_hint, hints_inverted_eapd;
	bool has_config[DUMP_NODES][DUMP_CONFIG_COUNT];
	uint32_t configs[DUMP_NODES][DUMP_CONFIG_COUNT];
};

struct sysfs_reader {
	struct folder folders[DUMP_CODECS_MAX];
	unsigned folder_count;
	struct folder *folder; /* that the lines belong to, or NULL */
	unsigned file;
};

struct sysfs_reader *sysfs_reader_create(void)
{
	return calloc(1, sizeof(struct sysfs_reader));
}

/* NULL if there are too many. */
static struct folder *folder_get(struct sysfs_reader *reader, unsigned long card,
				 unsigned long address)
{
	struct folder *folder = reader->folders;

	for (; folder < reader->folders + reader->folder_count; folder++)
		if (folder->card == card && folder->address == address)
			return folder;
	if (reader->folder_count == ARRAY_SIZE(reader->folders))
		return NULL;
	reader->folder_count++;
	folder->card = card;
	folder->address = address;
	return folder;
}

/* Returns what follows a file's name, or NULL if the line names none. */
static const char *heading_take(struct sysfs_reader *reader, const char *line,
				unsigned last_address)
{
	static const char *const names[FILE_NONE] = { "init_pin_configs", "driver_pin_configs",
						      "user_pin_configs", "hints" };
	const char *path = strstr(line, "hwC"), *name = line;
	unsigned long card = UNNAMED_CARD, address = last_address;
	char *end;

	if (path) {
		card = strtoul(path + strlen("hwC"), &end, 10);
		address = *end == 'D' ? strtoul(end + 1, &end, 10) : 0;
		name = end + (*end == '/');
	}
	for (unsigned file = 0; file < FILE_NONE; file++) {
		if (strncmp(name, names[file], strlen(names[file])) != 0)
			continue;
		reader->folder = folder_get(reader, card, address);
		reader->file = file;
		name += strlen(names[file]);
		return name + strspn(name, ": ");
	}
	return NULL;
}

static bool config_take(struct folder *folder, unsigned file, const char *line)
{
	char *middle, *end;
	const unsigned long nid = strtoul(line, &middle, 16);
	const unsigned long long config = strtoull(middle, &end, 16);

	if (strncasecmp(line, "0x", 2) != 0 || strncasecmp(middle, " 0x", 3) != 0)
		return false;
	/* Fewer digits are a line that was cut short. */
	if (nid < DUMP_NODES && end - middle == (ptrdiff_t)strlen(" 0x00000000")) {
		folder->has_config[nid][file] = true;
		folder->configs[nid][file] = (uint32_t)config;
	}
	return true;
}

/* Linux takes a value that begins with 1, t or y as true. */
static bool hint_take(struct folder *folder, const char *line)
{
	static const char inverted[] = "inv_eapd = ";

	if (strncmp(line, inverted, strlen(inverted)) == 0 && line[strlen(inverted)]) {
		folder->has_eapd_hint = true;
		folder->hints_inverted_eapd = strchr("1tTyY", line[strlen(inverted)]) != NULL;
	}
	return strstr(line, " = ") != NULL;
}

bool sysfs_reader_take(struct sysfs_reader *reader, const char *line, unsigned last_address)
{
	const char *rest = heading_take(reader, line, last_address);
	const char *entry = rest ? rest : line;
	bool is_entry;

	if (!reader->folder || !*line)
		return false;
	is_entry = reader->file == FILE_HINTS ? hint_take(reader->folder, entry)
					      : config_take(reader->folder, reader->file, entry);
	if (!is_entry && !rest)
		reader->folder = NULL;
	return is_entry || rest;
}

/* How many first defaults are the chip's too; or -1 if it names a node that is no pin. */
static int folder_fit(const struct folder *folder, const struct dump_codec *codec)
{
	int matches = 0;

	if (folder->address != codec->address)
		return -1;
	for (unsigned nid = 0; nid < DUMP_NODES; nid++) {
		const struct dump_node *node = &codec->nodes[nid];

		if (!folder->has_config[nid][DUMP_CONFIG_FIRST])
			continue;
		if (node->exists && WIDGET_TYPE(node->caps) != WIDGET_PIN)
			return -1;
		matches +=
			node->exists && folder->configs[nid][DUMP_CONFIG_FIRST] == node->pin_config;
	}
	return matches;
}

static void folder_give(const struct folder *folder, struct dump_codec *codec)
{
	codec->has_eapd_hint = folder->has_eapd_hint;
	codec->hints_inverted_eapd = folder->hints_inverted_eapd;
	for (unsigned nid = 0; nid < DUMP_NODES; nid++) {
		struct dump_state *state = &codec->nodes[nid].state;

		memcpy(state->has_config, folder->has_config[nid], sizeof(state->has_config));
		memcpy(state->configs, folder->configs[nid], sizeof(state->configs));
	}
}

/* The best pairs are made first. Among equals, folders and codecs pair off in their order. */
void sysfs_reader_finish(const struct sysfs_reader *reader, struct dump *dump)
{
	bool is_given[DUMP_CODECS_MAX] = { false }, is_served[DUMP_CODECS_MAX] = { false };
	int fits[DUMP_CODECS_MAX][DUMP_CODECS_MAX];

	for (unsigned folder = 0; folder < reader->folder_count; folder++)
		for (unsigned codec = 0; codec < dump->codec_count; codec++)
			fits[folder][codec] =
				folder_fit(&reader->folders[folder], dump->codecs[codec]);
	for (int wanted = DUMP_NODES; wanted >= 0; wanted--)
		for (unsigned folder = 0; folder < reader->folder_count; folder++)
			for (unsigned codec = 0; codec < dump->codec_count; codec++) {
				if (is_given[folder] || is_served[codec] ||
				    fits[folder][codec] != wanted)
					continue;
				folder_give(&reader->folders[folder], dump->codecs[codec]);
				is_given[folder] = is_served[codec] = true;
			}
}
