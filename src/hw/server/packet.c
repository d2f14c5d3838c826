/* Sends and receives packets. packet.h has the contract. */
#include "packet.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>

int packet_send(int fd, const void *packet, size_t bytes, int passed_fd)
{
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))] = { 0 };
	struct iovec data = { (void *)packet, bytes };
	struct msghdr message = { .msg_iov = &data, .msg_iovlen = 1 };

	if (passed_fd >= 0) {
		struct cmsghdr *header;

		message.msg_control = control;
		message.msg_controllen = sizeof(control);
		header = CMSG_FIRSTHDR(&message);
		header->cmsg_len = CMSG_LEN(sizeof(int));
		header->cmsg_level = SOL_SOCKET;
		header->cmsg_type = SCM_RIGHTS;
		memcpy(CMSG_DATA(header), &passed_fd, sizeof(int));
	}
	return sendmsg(fd, &message, MSG_DONTWAIT | MSG_NOSIGNAL) < 0 ? -errno : 0;
}

static void extras_read(struct msghdr *message, struct packet_extras *extras)
{
	struct ucred sender = { 0 };

	extras->fd = -1;
	for (struct cmsghdr *header = CMSG_FIRSTHDR(message); header;
	     header = CMSG_NXTHDR(message, header)) {
		if (header->cmsg_type == SCM_CREDENTIALS)
			memcpy(&sender, CMSG_DATA(header), sizeof(sender));
		else if (header->cmsg_type == SCM_RIGHTS)
			memcpy(&extras->fd, CMSG_DATA(header), sizeof(extras->fd));
	}
	extras->sender_uid = sender.uid;
}

int packet_receive(int fd, void *packet, size_t bytes, struct packet_extras *extras)
{
	_Alignas(struct cmsghdr) char
		control[CMSG_SPACE(sizeof(struct ucred)) + CMSG_LEN(sizeof(int))];
	struct iovec data = { packet, bytes };
	struct msghdr message = { .msg_iov = &data,
				  .msg_iovlen = 1,
				  .msg_control = extras ? control : NULL,
				  .msg_controllen = extras ? sizeof(control) : 0 };
	const ssize_t received = recvmsg(fd, &message, MSG_DONTWAIT | MSG_TRUNC | MSG_CMSG_CLOEXEC);

	if (received < 0 && errno == EAGAIN)
		return -EAGAIN;
	if (received != (ssize_t)bytes)
		return -EPIPE;
	if (extras)
		extras_read(&message, extras);
	return 0;
}
