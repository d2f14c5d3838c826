/*
 * Reads the file of lessons, adds those of a card's report, and writes it if that changed it. A
 * file that is not understood is never overwritten: a damaged one is moved aside, and any other
 * stays.
 */
#include "recall.h"

#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/fsuid.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/log.h"
#include "util/textfile.h"

#define ASIDE_NUMBER_MAX 9999U

/* Two cards may be plugged in at once, and they share the file. */
static pthread_mutex_t file_lock = PTHREAD_MUTEX_INITIALIZER;

/*
 * The service's root may not enter the folder of the user that it will become, and should follow no
 * link that this user has put there. These ids are the calling thread's alone.
 */
static void file_ids_assume(const struct boards_file *file, uid_t uid, gid_t gid)
{
	if (!file->path || !file->has_owner)
		return;
	setfsgid(gid);
	setfsuid(uid);
}

/* Returns whether the name is free now. */
static bool damage_move_aside(const char *path, const char *damage)
{
	char from[PATH_MAX], aside[PATH_MAX + 16];

	if (!realpath(path, from))
		snprintf(from, sizeof(from), "%s", path);
	for (unsigned number = 1; number <= ASIDE_NUMBER_MAX; number++) {
		snprintf(aside, sizeof(aside), "%s.damaged-%u", from, number);
		if (lstat(aside, &(struct stat){ 0 }) == 0)
			continue;
		if (rename(from, aside) < 0)
			break;
		log_warning("%s. The damaged file is kept as %s", damage, aside);
		return true;
	}
	log_warning("%s. The damaged file cannot be kept aside: %m; mend or move it", damage);
	return false;
}

/* Returns whether the file may be written. */
static bool file_load(struct lessons *lessons, const char *path)
{
	struct log_hold hold;
	struct stat facts;
	char *text = NULL;
	int error = stat(path, &facts) == 0 ? 0 : -errno;

	if (error == -ENOENT)
		return true;
	/* Opening a pipe would wait for ever. */
	if (!error && !S_ISREG(facts.st_mode)) {
		log_warning("%s is no ordinary file, so no board is remembered; remove it", path);
		return false;
	}
	log_hold(&hold);
	error = textfile_read(path, &text);
	if (!error)
		error = lessons_parse(lessons, text, path);
	log_release();
	free(text);
	if (error == -EINVAL)
		return damage_move_aside(path, hold.message);
	if (error)
		log_warning("%s. It is left alone, and no board is remembered", hold.message);
	return !error;
}

/* NULL if out of memory. */
static char *lessons_spell(const struct lessons *lessons)
{
	char *text = NULL;
	size_t bytes;
	FILE *out = open_memstream(&text, &bytes);

	if (!out)
		return NULL;
	lessons_print(out, lessons);
	fclose(out);
	return text;
}

static void file_save(const struct lessons *lessons, const char *path)
{
	struct log_hold hold;
	int error;

	log_hold(&hold);
	error = textfile_write(path, lessons_print, lessons);
	log_release();
	if (error)
		log_warning("%s. What was learnt of the board lasts only until boomerd ends",
			    hold.message);
}

/* Returns a bit for each codec that the report describes. */
static unsigned report_learn(struct lessons *lessons, const struct card *card,
			     struct codec *const *codecs, unsigned codec_count)
{
	unsigned learnt_mask = 0;
	struct log_hold hold;
	struct lesson lesson;
	struct dump dump;
	int error;

	log_hold(&hold);
	error = dump_parse(&dump, card->report, "Linux's report");
	log_release();
	if (error)
		log_warning("%s: nothing is learnt of its board: %s", card->address, hold.message);
	for (unsigned i = 0; !error && i < dump.codec_count; i++) {
		const struct dump_codec *dumped = dump.codecs[i];
		const struct codec *codec =
			dumped->address < codec_count ? codecs[dumped->address] : NULL;

		if (!codec || !codec->group_nid || codec->vendor != dumped->vendor)
			continue;
		lesson_learn(&lesson, dumped);
		/* Linux can be told to show another subsystem id, but the next boot asks the chip.
		 */
		lesson.key = codec_key(codec);
		lessons_add(lessons, &lesson);
		learnt_mask |= 1U << codec->address;
		log_info("%s: codec %u is learnt from Linux's driver", card->address,
			 codec->address);
	}
	dump_free(&dump);
	return learnt_mask;
}

static unsigned lessons_update(struct lessons *lessons, const struct card *card, const char *path,
			       struct codec *const *codecs, unsigned codec_count)
{
	const bool may_write = path && file_load(lessons, path);
	char *before, *after;
	unsigned learnt_mask;

	if (!card->report)
		return 0;
	before = lessons_spell(lessons);
	learnt_mask = report_learn(lessons, card, codecs, codec_count);
	after = lessons_spell(lessons);
	if (may_write && (!before || !after || strcmp(before, after) != 0))
		file_save(lessons, path);
	free(before);
	free(after);
	return learnt_mask;
}

struct lessons *lessons_recall(const struct card *card, const struct boards_file *file,
			       struct codec *const *codecs, unsigned codec_count)
{
	struct lessons *lessons = calloc(1, sizeof(*lessons));
	unsigned learnt_mask;

	if (!lessons)
		return NULL;
	pthread_mutex_lock(&file_lock);
	file_ids_assume(file, file->uid, file->gid);
	learnt_mask = lessons_update(lessons, card, file->path, codecs, codec_count);
	file_ids_assume(file, geteuid(), getegid());
	pthread_mutex_unlock(&file_lock);

	for (unsigned address = 0; address < codec_count; address++)
		if (!(learnt_mask >> address & 1) && codecs[address] &&
		    lessons_find(lessons, codec_key(codecs[address])))
			log_info("%s: codec %u is remembered from %s", card->address, address,
				 file->path);
	return lessons;
}
