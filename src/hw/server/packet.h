/*
 * Packets between the daemon and its helpers: one struct each, on a SOCK_SEQPACKET socket, with at
 * most one descriptor beside it. Nothing here waits. Any thread but the audio thread.
 */
#ifndef HW_SERVER_PACKET_H
#define HW_SERVER_PACKET_H

#include <stddef.h>
#include <sys/types.h>

/* Where a helper or a worker finds its socket. */
#define HELPER_FD 3

/* What came with a packet. */
struct packet_extras {
	int fd;           /* or -1 */
	uid_t sender_uid; /* only on a socket with SO_PASSCRED */
};

/* `passed_fd` may be -1. Returns 0 or a negative errno. */
int packet_send(int fd, const void *packet, size_t bytes, int passed_fd);
/*
 * Fails with -EAGAIN if there is none, and with -EPIPE if the sender has gone or has sent another
 * size. With NULL for `extras`, the kernel drops any descriptor.
 */
int packet_receive(int fd, void *packet, size_t bytes, struct packet_extras *extras);

#endif
