/* Parses boomerd's flags. */
#include "options.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "boomer/log.h"
#include "boomer/util.h"
#include "spec_parse.h"

#define LATENCY_DEFAULT_MS 16
#define LATENCY_MIN_MS     1
#define LATENCY_MAX_MS     500

static const char usage[] =
	"Usage: boomerd [--device SPEC]... [--mount DIR] [--latency MS] [--config FILE]\n"
	"Serves /dev/dsp, /dev/mixer, /dev/audio and /dev/audioctl until SIGTERM or SIGINT.\n"
	"\n"
	"  --device SPEC  A device to drive. The first is the default. With none, the\n"
	"                 supported cards that are bound to vfio-pci.\n"
	"  --mount DIR    Serve the nodes as files in DIR, through FUSE, instead of in /dev.\n"
	"  --latency MS   How far to mix ahead of the device: 1 to 500, by default 16.\n"
	"  --config FILE  Read this in place of " BOOMER_CONFIG_PATH ".\n"
	"  --help, --version\n"
	"\n"
	"SPEC is one of\n"
	"  pci:0000:00:1b.0  that HDA, ES1370 or AC'97 card, through VFIO\n"
	"  wav:FILE          plays into a WAV file in real time; records input=FILE\n"
	"  loop              records what it plays\n"
	"  null              plays to nowhere and records silence\n"
	"with any of these options, each after a comma:\n"
	"  rate=HZ|follow  channels=N  bits=16|24|32  quality=low|medium|high|best\n"
	"The defaults are rate=48000,channels=2,bits=16,quality=high. An ES1370 has rate=44100.\n";

int options_add_device(struct options *options, const char *text)
{
	if (options->spec_count == CORE_DEVICES_MAX)
		return log_failure(E2BIG, "too many devices; name at most %u", CORE_DEVICES_MAX);
	return spec_parse(text, &options->specs[options->spec_count++]);
}

static int latency_parse(struct options *options, const char *text)
{
	char *end;
	const double ms = strtod(text, &end);

	/* Written so that NaN fails too. */
	if (*end || !(ms >= LATENCY_MIN_MS && ms <= LATENCY_MAX_MS))
		return log_failure(EINVAL, "bad --latency '%s'; give milliseconds, from %d to %d",
				   text, LATENCY_MIN_MS, LATENCY_MAX_MS);
	options->lead_ns = (int64_t)(ms * NS_PER_MS);
	return 0;
}

static int flag_apply(struct options *options, int flag, const char *as_typed)
{
	switch (flag) {
	case 'd':
		return options_add_device(options, optarg);
	case 'm':
		if (options->mount)
			return log_failure(EINVAL, "--mount is given twice; name one folder");
		options->mount = optarg;
		return 0;
	case 'c':
		options->config_path = optarg;
		return 0;
	case 'l':
		return latency_parse(options, optarg);
	case 'h':
	case 'v':
		fputs(flag == 'h' ? usage : "boomerd " BOOMER_VERSION "\n", stdout);
		options->is_answered = true;
		return 0;
	case ':':
		return log_failure(EINVAL, "%s needs a value; see boomerd --help", as_typed);
	default:
		return log_failure(EINVAL, "unknown option '%s'; see boomerd --help", as_typed);
	}
}

int options_parse(struct options *options, int argc, char **argv)
{
	static const struct option flags[] = {
		{ "device", required_argument, NULL, 'd' },
		{ "mount", required_argument, NULL, 'm' },
		{ "latency", required_argument, NULL, 'l' },
		{ "config", required_argument, NULL, 'c' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },
		{ 0 },
	};

	*options = (struct options){ .lead_ns = LATENCY_DEFAULT_MS * NS_PER_MS };
	opterr = 0;
	while (optind < argc && !options->is_answered) {
		const char *as_typed = argv[optind];
		const int flag = getopt_long(argc, argv, "+:h", flags, NULL);
		int error;

		if (flag < 0)
			return log_failure(
				EINVAL,
				"unexpected argument '%s'; name a device with --device SPEC",
				as_typed);
		error = flag_apply(options, flag, as_typed);
		if (error)
			return error;
	}
	return options->is_answered ? 0 : config_read(&options->config, options->config_path);
}

void options_fini(struct options *options)
{
	free(options->config.text);
	while (options->spec_count > 0)
		free(options->specs[--options->spec_count].storage);
}
