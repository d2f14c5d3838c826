/* The name by which OSS 4's own programs include <sys/soundcard.h>. */
#include <sys/soundcard.h>
