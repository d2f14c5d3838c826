/*
 * Prints the daemon's answers to the calls that carry structs. It is built from the installed
 * headers as strict C99 and as C++, for 32 and for 64 bits, and must print the same each time.
 */
#include <fcntl.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <stropts.h>
#include <sys/boomer.h>
#include <sys/mixer.h>
#include <sys/soundcard.h>
#include <unistd.h>

static void answer_print(int fd, const char *name, unsigned long number, size_t shown_bytes)
{
	static unsigned char answer[4096];
	size_t i;

	memset(answer, 0, sizeof(answer));
	printf("%s %d ", name, ioctl(fd, number, answer));
	for (i = 0; i < shown_bytes; i++)
		printf("%02x", answer[i]);
	putchar('\n');
}

#define ASK(number, type) answer_print(fd, #number, number, sizeof(type))

/* The one call with a pointer inside its argument. */
static void channel_print(void)
{
	const int fd = open("/dev/audioctl", O_RDWR);
	audio_channel_t channel = { 0, 0, UNDEFINED, sizeof(audio_info_t), NULL };
	audio_info_t info;
	int result;

	AUDIO_INITINFO(&info);
	info.play.gain = 99;
	channel.info = &info;
	result = ioctl(fd, AUDIO_MIXERCTL_SET_CHINFO, &channel);
	AUDIO_INIT(&info, sizeof(info));
	result |= ioctl(fd, AUDIO_MIXERCTL_GET_CHINFO, &channel);
	printf("CHINFO %d own %d type %d gain %u rate %u\n", result, channel.pid == getpid(),
	       (int)channel.dev_type, info.play.gain, info.play.sample_rate);
	ASK(AUDIO_GETINFO, audio_info_t);
	ASK(AUDIO_GETDEV, audio_device_t);
	ASK(I_NREAD, int);
	answer_print(fd, "MIXERCTL_GETINFO", AUDIO_MIXERCTL_GETINFO,
		     AUDIO_MIXER_CTL_STRUCT_SIZE(118));
}

int main(int argc, char **argv)
{
	static const char sound[1000] = { 0 };
	const int fd = argc == 2 ? open(argv[1], O_RDWR) : -1;
	int trigger = 0;

	if (fd < 0 || ioctl(fd, SNDCTL_DSP_SETTRIGGER, &trigger) < 0 ||
	    write(fd, sound, sizeof(sound)) < 0)
		return 1;
	/* The one struct whose size differs, by padding at its end. */
	answer_print(fd, "CURRENT_OPTR", SNDCTL_DSP_CURRENT_OPTR, offsetof(oss_count_t, filler));
	answer_print(fd, "CURRENT_IPTR", SNDCTL_DSP_CURRENT_IPTR, offsetof(oss_count_t, filler));
	ASK(SNDCTL_DSP_GETOSPACE, audio_buf_info);
	ASK(SNDCTL_DSP_GETOPTR, count_info);
	ASK(SNDCTL_DSP_GETERROR, audio_errinfo);
	ASK(SNDCTL_DSP_GET_CHNORDER, long long);
	ASK(SNDCTL_DSP_GETOPEAKS, oss_peaks_t);
	ASK(SNDCTL_DSP_GET_RECSRC_NAMES, oss_mixer_enuminfo);
	ASK(SNDCTL_SYSINFO, oss_sysinfo);
	ASK(SNDCTL_AUDIOINFO, oss_audioinfo);
	ASK(SNDCTL_MIXERINFO, oss_mixerinfo);
	ASK(SNDCTL_CARDINFO, oss_card_info);
	ASK(SNDCTL_MIX_EXTINFO, oss_mixext);
	ASK(SOUND_MIXER_INFO, mixer_info);
	ASK(BOOMER_DEVICE_INFO, struct boomer_device_info);
	answer_print(fd, "BOOMER_STREAM_INFO", BOOMER_STREAM_INFO,
		     offsetof(struct boomer_stream_info, pid));
	channel_print();
	return close(fd);
}
