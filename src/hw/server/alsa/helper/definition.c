/* Follows a PCM's definition through its slaves, down to one that shows which way sound can go. */
#include "definition.h"

#include <alsa/asoundlib.h>
#include <ctype.h>

/* A definition may name itself as its slave. */
#define SLAVES_MAX 16

static bool arguments_are_bad;

static void complaint_note(const char *file, int line, const char *function, int error,
			   const char *format, va_list arguments)
{
	arguments_are_bad |= strstr(format, "Parse arguments error") != NULL;
}

/* Returns NULL if the node lacks the key. */
static snd_config_t *child_find(snd_config_t *node, const char *key)
{
	snd_config_t *child;

	return node && snd_config_search(node, key, &child) >= 0 ? child : NULL;
}

/* A node may hold a definition, or the name of one. What is looked up lasts until the exit. */
static snd_config_t *node_resolve(snd_config_t *node, const char *base)
{
	const char *name;

	if (node && snd_config_get_string(node, &name) >= 0 &&
	    snd_config_search_definition(snd_config, base, name, &node) < 0)
		return NULL;
	return node;
}

/* A card's folder in /proc has one for each direction of each of its devices. */
static bool card_has_direction(const char *card, const char *device, char letter)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "/proc/asound/%s%s/pcm%s%c",
		 isdigit((unsigned char)*card) ? "card" : "", card, device, letter);
	return access(path, F_OK) == 0;
}

/* A card that is absent has neither direction, and may yet come with both. */
static enum check_status card_check(snd_config_t *pcm)
{
	snd_config_t *card_node = child_find(pcm, "card"), *device_node = child_find(pcm, "device");
	char *card = NULL, *device = NULL;
	bool plays = false, records = false;

	if (card_node && snd_config_get_ascii(card_node, &card) >= 0 &&
	    (!device_node || snd_config_get_ascii(device_node, &device) >= 0)) {
		plays = card_has_direction(card, device ? device : "0", 'p');
		records = card_has_direction(card, device ? device : "0", 'c');
	}
	free(card);
	free(device);
	return plays == records ? CHECK_DUPLEX : plays ? CHECK_PLAYS_ONLY : CHECK_RECORDS_ONLY;
}

static enum check_status directions_check(snd_config_t *pcm)
{
	for (int depth = 0; pcm && depth < SLAVES_MAX; depth++) {
		snd_config_t *type_node = child_find(pcm, "type");
		const char *type = "";

		if (type_node)
			snd_config_get_string(type_node, &type);
		if (strcmp(type, "hw") == 0)
			return card_check(pcm);
		if (strcmp(type, "dsnoop") == 0)
			return CHECK_RECORDS_ONLY;
		if (strcmp(type, "dmix") == 0 || strcmp(type, "dshare") == 0)
			return CHECK_PLAYS_ONLY;
		if (strcmp(type, "asym") == 0 &&
		    !child_find(pcm, "playback") != !child_find(pcm, "capture"))
			return child_find(pcm, "playback") ? CHECK_PLAYS_ONLY : CHECK_RECORDS_ONLY;
		pcm = node_resolve(child_find(pcm, "slave"), "pcm_slave");
		pcm = node_resolve(child_find(pcm, "pcm"), "pcm");
	}
	return CHECK_DUPLEX;
}

/* A definition that needs an absent card fails too, but its first word is known. */
static bool name_is_unknown(const char *base, const char *name)
{
	char key[PATH_MAX];

	snprintf(key, sizeof(key), "%s.%.*s", base, (int)strcspn(name, ":"), name);
	return arguments_are_bad || !child_find(snd_config, key);
}

bool definition_lacks_ctl(const char *name)
{
	snd_config_t *found;

	snd_lib_error_set_local(complaint_note);
	return snd_config_update() >= 0 &&
	       snd_config_search_definition(snd_config, "ctl", name, &found) < 0 &&
	       name_is_unknown("ctl", name);
}

enum check_status definition_check(const char *name)
{
	snd_config_t *found;

	snd_lib_error_set_local(complaint_note);
	if (snd_config_update() < 0)
		return CHECK_DUPLEX;
	if (snd_config_search_definition(snd_config, "pcm", name, &found) >= 0)
		return directions_check(node_resolve(found, "pcm"));
	return name_is_unknown("pcm", name) ? CHECK_UNKNOWN : CHECK_DUPLEX;
}
