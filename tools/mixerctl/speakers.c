/*
 * The command speakers, which plays a tone from each of a device's channels in turn and names it.
 * It changes no control. boomer-mixerctl has one thread.
 */
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "commands.h"
#include "json.h"

#define TONE_HZ     440
#define LFE_TONE_HZ 60
#define TONE_S      0.7
#define FADE_S      0.02
#define AMPLITUDE   0.25

static const char *const speaker_names[SPEAKER_COUNT] = {
	[SPEAKER_LEFT] = "left",
	[SPEAKER_RIGHT] = "right",
	[SPEAKER_CENTRE] = "centre",
	[SPEAKER_LFE] = "subwoofer",
	[SPEAKER_SURROUND_LEFT] = "surround left",
	[SPEAKER_SURROUND_RIGHT] = "surround right",
	[SPEAKER_REAR_LEFT] = "rear left",
	[SPEAKER_REAR_RIGHT] = "rear right",
	[SPEAKER_REAR_CENTRE] = "rear centre",
};

static int playing_failed(void)
{
	return log_failure(errno, "cannot play the test: %m; see boomerd's log");
}

static int tone_play(int fd, const struct boomer_format *format, unsigned channel, double tone_hz)
{
	const size_t frames = (size_t)(TONE_S * format->rate_hz);
	const size_t bytes = frames * format->channels * sizeof(int16_t);
	int16_t *samples = calloc(1, bytes);
	ssize_t written = 0;
	int error;

	if (!samples)
		return log_out_of_memory();
	for (size_t i = 0; i < frames; i++) {
		const double time_s = (double)i / format->rate_hz;
		const double fade = MIN(1, MIN(time_s, TONE_S - time_s) / FADE_S);

		samples[i * format->channels + channel] = (int16_t)lrint(
			INT16_MAX * AMPLITUDE * fade * sin(2 * M_PI * tone_hz * time_s));
	}
	for (size_t done = 0; written >= 0 && done < bytes; done += (size_t)written)
		written = write(fd, (char *)samples + done, bytes - done);
	error = written < 0 || ioctl(fd, SNDCTL_DSP_SYNC, NULL) < 0 ? playing_failed() : 0;
	free(samples);
	return error;
}

static int speaker_announce(const struct mixer *mixer, unsigned channel, const char *name)
{
	int error = 0;

	if (mixer->wants_json)
		error = json_print(json_pack("{si,ss}", "channel", channel + 1, "speaker", name));
	else
		printf("Channel %u: %s\n", channel + 1, name);
	fflush(stdout);
	return error;
}

static void silence_warn(const struct mixer *mixer, int device)
{
	static const char *const names[] = { CONTROL_MUTE, CONTROL_VOLUME, CONTROL_PCM };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		const struct mixer_control *control = mixer_find_control(mixer, device, names[i]);
		const bool is_switch = control && control->desc.type == CONTROL_SWITCH;

		if (control && control->value == is_switch)
			log_warning("nothing will be heard until you `set %s %s`", names[i],
				    is_switch ? "off" : "75");
	}
}

int speakers_test(struct mixer *mixer, char **arguments)
{
	const int device = mixer_one_device(mixer);
	const struct boomer_format *format = &mixer->devices[device].format;
	const struct channel_map map = channel_map_default(format->channels);
	int sample = AFMT_S16_NE, channels = (int)format->channels, rate_hz = (int)format->rate_hz;
	char node[16];
	int fd, error = 0;

	snprintf(node, sizeof(node), "dsp%d", device);
	fd = node_open(node, O_WRONLY);
	if (fd < 0)
		return fd;
	silence_warn(mixer, device);
	if (ioctl(fd, SNDCTL_DSP_SETFMT, &sample) < 0 ||
	    ioctl(fd, SNDCTL_DSP_CHANNELS, &channels) < 0 ||
	    ioctl(fd, SNDCTL_DSP_SPEED, &rate_hz) < 0)
		error = playing_failed();
	for (unsigned i = 0; !error && i < map.channels; i++) {
		const char *name = speaker_names[map.speakers[i]];

		error = speaker_announce(mixer, i,
					 map.channels == 1 ? "mono"
					 : name            ? name
							   : "extra");
		if (!error)
			error = tone_play(fd, format, i,
					  map.speakers[i] == SPEAKER_LFE ? LFE_TONE_HZ : TONE_HZ);
	}
	close(fd);
	return error;
}
