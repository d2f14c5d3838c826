/* Reads UTF-8 or UTF-16, and writes through a new file that then takes the old one's name. */
#include "boomer/textfile.h"

#include <ctype.h>
#include <fcntl.h>
#include <iconv.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "boomer/log.h"

#define FILE_MAX_BYTES ((size_t)1 << 20)
#define UTF8_MARK      "\xef\xbb\xbf"

/* Without a mark, the NUL of the first letter tells the byte order. */
static const char *encoding_guess(const char *raw, size_t bytes)
{
	if (bytes >= 2 && (memcmp(raw, "\xff\xfe", 2) == 0 || (raw[0] && !raw[1])))
		return "UTF-16LE";
	if (bytes >= 2 && (memcmp(raw, "\xfe\xff", 2) == 0 || (!raw[0] && raw[1])))
		return "UTF-16BE";
	return NULL;
}

/* `text` is zeroed, and has room for twice the input. */
static bool text_decode(char *raw, size_t bytes, char *text)
{
	const char *encoding = encoding_guess(raw, bytes);
	size_t room_bytes = 2 * bytes;
	char *end = text;

	if (encoding) {
		iconv_t decoder = iconv_open("UTF-8", encoding);

		if (decoder == (iconv_t)-1) /* NOLINT(performance-no-int-to-ptr) */
			return false;
		iconv(decoder, &raw, &bytes, &end, &room_bytes);
		iconv_close(decoder);
	} else {
		end = mempcpy(text, raw, bytes);
		bytes = 0;
	}
	if (bytes > 0 || text + strlen(text) != end)
		return false;
	if (strncmp(text, UTF8_MARK, strlen(UTF8_MARK)) == 0)
		memset(text, ' ', strlen(UTF8_MARK));
	return true;
}

int textfile_read(const char *path, char **text)
{
	static char raw[FILE_MAX_BYTES];
	FILE *in = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");
	const size_t bytes = in ? fread(raw, 1, sizeof(raw), in) : 0;
	int error = 0;

	*text = NULL;
	if (!in || ferror(in))
		error = log_failure(errno, "cannot read %s: %m; name a file that you can read",
				    path);
	if (in && in != stdin)
		fclose(in);
	if (error)
		return error;
	*text = calloc(2, bytes + 1);
	if (!*text)
		return log_out_of_memory();
	if (bytes == sizeof(raw) || !text_decode(raw, bytes, *text))
		return log_failure(EINVAL, "%s is not a small text file; name another", path);
	return 0;
}

static bool stream_finish(FILE *out, void (*print)(FILE *out, const void *context),
			  const void *context)
{
	bool is_whole;

	if (!out)
		return false;
	print(out, context);
	/* Pipes and terminals cannot be synced, and need not be. */
	is_whole = fflush(out) == 0 && !ferror(out) && (fsync(fileno(out)) == 0 || errno == EINVAL);
	return fclose(out) == 0 && is_whole;
}

int textfile_write(const char *path, void (*print)(FILE *out, const void *context),
		   const void *context)
{
	char target[PATH_MAX], draft[PATH_MAX + 8];
	const mode_t mask = umask(0);
	struct stat old = { .st_mode = S_IFREG | (DEFFILEMODE & ~mask),
			    .st_uid = (uid_t)-1,
			    .st_gid = (gid_t)-1 };
	int fd, error;

	umask(mask);
	if (strcmp(path, "-") == 0) {
		print(stdout, context);
		return 0;
	}
	if (stat(path, &old) == 0 && !S_ISREG(old.st_mode))
		return stream_finish(fopen(path, "we"), print, context)
			       ? 0
			       : log_failure(errno, "cannot write %s: %m; name an ordinary file",
					     path);

	/* A link stays a link, even one whose file is yet to be made. */
	if (lstat(path, &(struct stat){ 0 }) == 0 && access(path, F_OK) < 0)
		close(open(path, O_WRONLY | O_CREAT | O_CLOEXEC, DEFFILEMODE));
	if (!realpath(path, target))
		snprintf(target, sizeof(target), "%s", path);
	snprintf(draft, sizeof(draft), "%s.XXXXXX", target);
	fd = mkstemp(draft);
	/* Only root can, and needs to, keep another user's file theirs. */
	if (fd >= 0 && (fchown(fd, old.st_uid, old.st_gid) == 0 || errno == EPERM) &&
	    fchmod(fd, old.st_mode & ACCESSPERMS) == 0 &&
	    stream_finish(fdopen(fd, "w"), print, context) && rename(draft, target) == 0)
		return 0;
	error = log_failure(errno,
			    "cannot write %s: %m; name a file in a folder that you can write "
			    "to, on a disk with room",
			    path);
	if (fd >= 0)
		unlink(draft);
	return error;
}

char *text_trim(char *text)
{
	char *end = text + strlen(text);

	while (end > text && isspace((unsigned char)end[-1]))
		*--end = '\0';
	while (isspace((unsigned char)*text))
		text++;
	return text;
}

bool settings_next(struct settings_reader *reader)
{
	while (reader->rest) {
		char *line = text_trim(strsep(&reader->rest, "\n"));

		snprintf(reader->where, sizeof(reader->where), "%s:%u: ", reader->path,
			 ++reader->line_number);
		if (*line == '\0' || *line == '#')
			continue;
		reader->key = text_trim(strsep(&line, "="));
		reader->value = line ? text_trim(line) : NULL;
		return true;
	}
	return false;
}
