/*
 * Parses boomerd's command line. --config, --thaw, --help and --version are handled here. The other
 * flags are settings, which config.c lists and stores. Main thread, at start-up.
 */
#include "options.h"

#include <getopt.h>
#include <stdio.h>

#include "util/log.h"

#define OWN_FLAG_COUNT 6
/* getopt_long() returns this plus the setting's number. It is above every letter. */
#define FIRST_SETTING_FLAG 256
#define DEVICE_FLAG        FIRST_SETTING_FLAG

static const char usage[] =
	"Usage: boomerd [--device SPEC]... [--mount DIR] [--latency MS] [--config FILE]\n"
	"               [--state FILE] [--user NAME] [--debug]\n"
	"Serves /dev/dsp, /dev/mixer, /dev/audio and /dev/audioctl until SIGTERM or SIGINT.\n"
	"\n"
	"  --device SPEC  A device to drive. The first is the default. With none, the\n"
	"                 spare cards that are bound to vfio-pci, or else desktop.\n"
	"  --mount DIR    Serve the nodes as files in DIR, through FUSE, instead of in /dev.\n"
	"  --latency MS   How far to mix ahead of the device: 1 to 500, by default 16.\n"
	"  --config FILE  Read this in place of " BOOMER_CONFIG_PATH ". It can hold the\n"
	"                 other flags, as lines such as `latency = 30`. Flags win.\n"
	"  --state FILE   Keep the controls in FILE, and restore them at the start.\n"
	"  --user NAME    Give up root for this user once the devices and nodes are up.\n"
	"  --debug        Log each call of a program and each change of a device's or\n"
	"                 stream's state.\n"
	"  --thaw         Thaw the programs that a killed boomerd left frozen for a sleep,\n"
	"                 and exit.\n"
	"  --help, --version\n"
	"\n"
	"SPEC is one of\n"
	"  desktop           each user's PipeWire or PulseAudio, with a stream for each program\n"
	"  pci:0000:00:1b.0  that HDA, ES1370 or AC'97 card, through VFIO; group=borrow\n"
	"                    also takes its group's SMBus, SPI and LPC, and idle=SECONDS|never\n"
	"                    says when it is powered down\n"
	"  alsa:NAME         an ALSA device; user=NAME opens it as that user, and mixer=CTL\n"
	"                    gives it that ALSA mixer's volume and mute\n"
	"  alsa-cards        each ALSA card, present or plugged in later, with its own mixer\n"
	"  wav:FILE          plays into a WAV file in real time; records input=FILE\n"
	"  loop              records what it plays\n"
	"  null              plays to nowhere and records silence\n"
	"with any of these options, each after a comma:\n"
	"  rate=HZ|follow  channels=N  bits=16|24|32  quality=low|medium|high|best\n"
	"The defaults are rate=48000,channels=2,bits=16,quality=high. An ES1370 has rate=44100.\n";

static int flag_apply(struct config *config, int flag, const char *as_typed)
{
	switch (flag) {
	case -1:
		return log_failure(EINVAL,
				   "unexpected argument '%s'; name a device with --device SPEC",
				   as_typed);
	case '?':
		if (optopt >= FIRST_SETTING_FLAG)
			return log_failure(
				EINVAL, "'%s' takes no value; write --%s alone", as_typed,
				config_flag_name((unsigned)(optopt - FIRST_SETTING_FLAG)));
		return log_failure(EINVAL, "unknown option '%s'; see boomerd --help", as_typed);
	case ':':
		return log_failure(EINVAL, "%s needs a value; see boomerd --help", as_typed);
	case 'c':
		config->path = optarg;
		return 0;
	case 't':
		return OPTIONS_THAW;
	case 'h':
	case 'v':
		fputs(flag == 'h' ? usage : "boomerd " BOOMER_VERSION "\n", stdout);
		return OPTIONS_ANSWERED;
	default:
		return config_take_flag(config, (unsigned)(flag - FIRST_SETTING_FLAG), optarg);
	}
}

int options_parse(struct config *config, int argc, char **argv)
{
	struct option flags[OWN_FLAG_COUNT + SETTINGS_MAX + 1] = {
		{ "config", required_argument, NULL, 'c' },
		{ "thaw", no_argument, NULL, 't' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },
		/* Scripts may shorten --device so, which --debug would make ambiguous. */
		{ "d", required_argument, NULL, DEVICE_FLAG },
		{ "de", required_argument, NULL, DEVICE_FLAG },
	};
	int result = 0;

	for (unsigned i = 0; config_flag_name(i); i++)
		flags[OWN_FLAG_COUNT + i] =
			(struct option){ config_flag_name(i),
					 config_flag_takes_value(i) ? required_argument
								    : no_argument,
					 NULL, FIRST_SETTING_FLAG + (int)i };
	config_init(config);
	opterr = 0;
	while (result == 0 && optind < argc) {
		const char *as_typed = argv[optind];

		result = flag_apply(config, getopt_long(argc, argv, "+:h", flags, NULL), as_typed);
	}
	return result ? result : config_read(config);
}
