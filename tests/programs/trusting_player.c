/*
 * Plays standard input, 16-bit stereo at 48 kHz, with one write, and fails on any short count or
 * error. Its argument says which call it spends its time in: write, sync or close.
 */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/soundcard.h>
#include <unistd.h>

static int failure(const char *call)
{
	perror(call);
	return 1;
}

int main(int argc, char **argv)
{
	static char sound[1 << 18];
	const char *slow_call = argc > 1 ? argv[1] : "write";
	const size_t bytes = fread(sound, 1, sizeof(sound), stdin);
	const int fd = open("/dev/dsp", O_WRONLY);
	/* Fragments of 4 KiB: a few, or enough for all the sound. */
	int fragments = (strcmp(slow_call, "write") == 0 ? 8 : 64) << 16 | 12;
	int format = AFMT_S16_LE, channels = 2, rate_hz = 48000;

	if (ioctl(fd, SNDCTL_DSP_SETFRAGMENT, &fragments) < 0 ||
	    ioctl(fd, SNDCTL_DSP_SETFMT, &format) < 0 ||
	    ioctl(fd, SNDCTL_DSP_CHANNELS, &channels) < 0 ||
	    ioctl(fd, SNDCTL_DSP_SPEED, &rate_hz) < 0)
		return failure("set-up");
	if (write(fd, sound, bytes) != (ssize_t)bytes)
		return failure("write");
	/* The reset would discard whatever the sync had not waited for. */
	if (strcmp(slow_call, "sync") == 0 &&
	    (ioctl(fd, SNDCTL_DSP_SYNC, 0) < 0 || ioctl(fd, SNDCTL_DSP_RESET, 0) < 0))
		return failure("sync");
	return close(fd) < 0 ? failure("close") : 0;
}
