/*
 * Plays 48 kHz stereo from standard input as MPlayer's Sun driver does: a zero-length write after
 * each piece, and never more than three pieces ahead of play.eof. It knows nothing of Boomer, and
 * has Solaris's own numbers.
 */
#include <fcntl.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define AUDIO_GETINFO 0x40844101UL
#define AUDIO_SETINFO 0xc0844102UL
#define INFO_WORDS    33
#define PLAY_EOF      11

static int eof_await(int fd, unsigned count)
{
	unsigned info[INFO_WORDS];

	while (ioctl(fd, AUDIO_GETINFO, info) == 0) {
		if (info[PLAY_EOF] >= count)
			return 0;
		usleep(5000);
	}
	return -1;
}

int main(void)
{
	static const unsigned format[] = { 48000, 2, 16, 3 };
	static char piece[8192];
	const int fd = open("/dev/audio", O_WRONLY);
	unsigned info[INFO_WORDS], pieces = 0;

	memset(info, 0xff, sizeof(info));
	memcpy(info, format, sizeof(format));
	if (ioctl(fd, AUDIO_SETINFO, info) < 0)
		return 1;
	for (ssize_t bytes; (bytes = read(STDIN_FILENO, piece, sizeof(piece))) > 0; pieces++)
		if (eof_await(fd, pieces < 2 ? 0 : pieces - 2) < 0 ||
		    write(fd, piece, (size_t)bytes) != bytes || write(fd, piece, 0) != 0)
			return 1;
	/* It drops the queue, so the end is heard only if the last count told the truth. */
	return eof_await(fd, pieces) < 0 || ioctl(fd, 0x5305, 2) < 0;
}
