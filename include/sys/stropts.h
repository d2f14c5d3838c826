/* The STREAMS ioctls that Boomer's Sun nodes answer. The numbers are Solaris's. */
#ifndef BOOMER_SYS_STROPTS_H
#define BOOMER_SYS_STROPTS_H

#include <sys/ioctl.h>

#define I_NREAD  0x5301 /* int * */
#define I_FLUSH  0x5305 /* one of FLUSH*, by value */
#define I_SETSIG 0x5309 /* S_* bits, by value */
#define I_GETSIG 0x530a /* int * */
#define I_CANPUT 0x5322 /* band 0, by value */

#define FLUSHR  0x01
#define FLUSHW  0x02
#define FLUSHRW 0x03

#define S_INPUT   0x0001
#define S_HIPRI   0x0002
#define S_OUTPUT  0x0004
#define S_MSG     0x0008
#define S_ERROR   0x0010
#define S_HANGUP  0x0020
#define S_RDNORM  0x0040
#define S_WRNORM  S_OUTPUT
#define S_RDBAND  0x0080
#define S_WRBAND  0x0100
#define S_BANDURG 0x0200

#endif
