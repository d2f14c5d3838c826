/*
 * Reads UTF-8 or UTF-16 text files, and writes them. A write goes to a temporary file that is then
 * renamed, so a reader never sees half a file. Any thread but the audio thread.
 */
#include "textfile.h"

#include <fcntl.h>
#include <iconv.h>
#include <libgen.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "log.h"
#include "terminal.h"

#define FILE_MAX_BYTES ((size_t)1 << 20)
#define DRAFT_BYTES    (PATH_MAX + 16)
#define UTF8_MARK      "\xef\xbb\xbf"
#define CTRL_Z         '\032'

/* NULL for UTF-8. Without a byte order mark, the zero byte of the first letter shows UTF-16. */
static const char *encoding_guess(const char *raw, size_t bytes)
{
	if (bytes >= 2 && (memcmp(raw, "\xff\xfe", 2) == 0 || (raw[0] && !raw[1])))
		return "UTF-16LE";
	if (bytes >= 2 && (memcmp(raw, "\xfe\xff", 2) == 0 || (!raw[0] && raw[1])))
		return "UTF-16BE";
	return NULL;
}

/* `text` is zeroed, and has room for twice the input. After a failure it holds the good part. */
static bool text_decode(char *raw, size_t bytes, char *text)
{
	const char *encoding = encoding_guess(raw, bytes);
	size_t room_bytes = 2 * bytes;
	char *end = text;

	if (encoding) {
		iconv_t decoder = iconv_open("UTF-8", encoding);

		if (decoder == (iconv_t)-1) /* NOLINT(performance-no-int-to-ptr) */
			return false;
		/* DOS's `copy` appends its Ctrl-Z as one byte, whatever the encoding. */
		bytes -= bytes % 2 == 1 && raw[bytes - 1] == CTRL_Z;
		iconv(decoder, &raw, &bytes, &end, &room_bytes);
		iconv_close(decoder);
	} else {
		end = mempcpy(text, raw, bytes);
		bytes = 0;
	}
	return bytes == 0 && text + strlen(text) == end;
}

/* Ctrl-Z ends the file, or begins a line if more was appended to the file later. */
static void text_clean(char *text)
{
	const char *in = text, *tail;
	char *out = text;

	terminal_strip_codes(text);
	if (strncmp(in, UTF8_MARK, strlen(UTF8_MARK)) == 0)
		in += strlen(UTF8_MARK);
	for (tail = in + strlen(in); tail > in && strchr("\032 \t\r\n", tail[-1]);)
		tail--;
	for (; *in; in++)
		if (*in != CTRL_Z || (in < tail && out > text && !strchr("\r\n", out[-1])))
			*out++ = *in;
	*out = '\0';
}

char *text_cut_line(char **rest)
{
	char *line = *rest, *end = line + strcspn(line, "\r\n");
	const size_t return_count = strspn(end, "\r");

	/* A file that was converted twice has more than one CR before each LF. */
	*rest = *end ? end + (end[return_count] == '\n' ? return_count : 0) + 1 : NULL;
	*end = '\0';
	return line;
}

static int text_refuse(const char *path, char *good_part)
{
	unsigned line_count = 0;

	for (; good_part; line_count++)
		text_cut_line(&good_part);
	return log_failure(
		EINVAL, "%s:%u: this is not a small text file; save it as UTF-8, or name another",
		path, line_count);
}

static int stream_read(FILE *in, const char *path, char **text)
{
	char *raw = malloc(FILE_MAX_BYTES);
	const size_t bytes = raw && in ? fread(raw, 1, FILE_MAX_BYTES, in) : 0;
	int error = 0;

	if (!in || ferror(in))
		error = log_failure(errno, "cannot read %s: %m; name a file that you can read",
				    path);
	else if (!raw || !(*text = calloc(2, bytes + 1)))
		error = log_out_of_memory();
	else if (!text_decode(raw, bytes, *text) || bytes == FILE_MAX_BYTES)
		error = text_refuse(path, *text);
	else
		text_clean(*text);
	free(raw);
	return error;
}

int textfile_read(const char *path, char **text)
{
	FILE *in;
	int error;

	*text = NULL;
	if (strcmp(path, "-") == 0)
		return stream_read(stdin, path, text);
	in = fopen(path, "re");
	error = stream_read(in, path, text);
	if (in)
		fclose(in);
	return error;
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

/*
 * Creates the temporary file, with the old file's owner and mode. mkstemp() would ignore the umask,
 * and reading the umask means changing it, which is unsafe with threads.
 */
static FILE *draft_create(const char *target, const struct stat *old, char draft[DRAFT_BYTES])
{
	unsigned attempt = 0;
	FILE *out = NULL;
	int fd;

	do {
		snprintf(draft, DRAFT_BYTES, "%s.new-%u", target, ++attempt);
		fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
			  old ? S_IRUSR | S_IWUSR : DEFFILEMODE);
	} while (fd < 0 && errno == EEXIST);
	if (fd < 0) {
		*draft = '\0';
		return NULL;
	}
	/* Only root may keep another user as the owner, so EPERM is no failure. */
	if (!old || ((fchown(fd, old->st_uid, old->st_gid) == 0 || errno == EPERM) &&
		     fchmod(fd, old->st_mode & ACCESSPERMS) == 0))
		out = fdopen(fd, "w");
	if (!out)
		close(fd);
	return out;
}

/* Makes a rename outlast a power cut. Without it, the old file would be back, and whole. */
static void folder_sync(char *file_path)
{
	const int fd = open(dirname(file_path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return;
	fsync(fd);
	close(fd);
}

int textfile_write(const char *path, void (*print)(FILE *out, const void *context),
		   const void *context)
{
	char target[PATH_MAX], draft[DRAFT_BYTES];
	struct stat old;
	const bool exists = stat(path, &old) == 0;
	int error;

	if (strcmp(path, "-") == 0) {
		print(stdout, context);
		return 0;
	}
	if (exists && !S_ISREG(old.st_mode))
		return stream_finish(fopen(path, "we"), print, context)
			       ? 0
			       : log_failure(errno, "cannot write %s: %m; name an ordinary file",
					     path);

	/*
	 * Write through a symbolic link. If it dangles, create its target so that realpath() works.
	 */
	if (!exists && lstat(path, &(struct stat){ 0 }) == 0)
		close(open(path, O_WRONLY | O_CREAT | O_CLOEXEC, DEFFILEMODE));
	if (!realpath(path, target))
		snprintf(target, sizeof(target), "%s", path);
	if (stream_finish(draft_create(target, exists ? &old : NULL, draft), print, context) &&
	    rename(draft, target) == 0) {
		folder_sync(target);
		return 0;
	}
	error = log_failure(errno,
			    "cannot write %s: %m; name a file in a folder that you can write "
			    "to, on a disk with room",
			    path);
	if (*draft)
		unlink(draft);
	return error;
}
