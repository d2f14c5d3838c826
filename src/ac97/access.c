/*
 * Reads and writes a codec's registers. The first failure is kept, so that a caller can make a run
 * of accesses and check once. Driver thread.
 */
#include "codec.h"
#include "util/log.h"

unsigned ac97_read(struct ac97 *codec, unsigned reg)
{
	const int value = codec->error ? codec->error : codec->link.read(codec->link.context, reg);

	codec->error = MIN(value, 0);
	return (unsigned)MAX(value, 0);
}

void ac97_write(struct ac97 *codec, unsigned reg, unsigned value)
{
	if (!codec->error)
		codec->error = codec->link.write(codec->link.context, reg, value);
}

void ac97_update(struct ac97 *codec, unsigned reg, unsigned clear, unsigned set)
{
	ac97_write(codec, reg, (ac97_read(codec, reg) & ~clear) | set);
}

int ac97_report(struct ac97 *codec)
{
	if (!codec->error)
		return 0;
	codec->error = 0;
	return log_failure(EIO, "%s: the AC'97 codec does not answer; restart boomerd to reset it",
			   codec->link.name);
}
