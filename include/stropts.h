/* POSIX's name for <sys/stropts.h>. The C library no longer has either. */
#include <sys/stropts.h>
