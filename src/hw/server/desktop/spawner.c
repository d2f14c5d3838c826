/* Starts boomer-desktop, and orders workers from it. spawner.h has the contract. */
#include "spawner.h"

#include <sys/socket.h>
#include <unistd.h>

#include "util/log.h"

int spawner_start(struct spawner *spawner, bool is_service)
{
	*spawner = (struct spawner){ { .fd = -1 }, is_service };
	return process_start(&spawner->process,
			     (const char *[]){ SPAWNER_NAME,
					       is_service ? SPAWNER_AS_SERVICE : SPAWNER_AS_SELF,
					       NULL });
}

void spawner_stop(struct spawner *spawner)
{
	process_stop(&spawner->process);
}

/* Its keeper replaces it, so the socket breaks only if both were killed. */
static int spawner_replace(struct spawner *spawner)
{
	if (!spawner->is_service) {
		spawner_stop(spawner);
		return spawner_start(spawner, false);
	}
	spawner->is_gone = true;
	return log_failure(
		EPIPE,
		"desktop: " SPAWNER_NAME
		" has ended, and only root can start another; restart boomerd, as systemd does by itself");
}

int spawner_order(struct spawner *spawner, uid_t uid, enum server_kind kind)
{
	const struct spawn_order order = { uid, kind };
	int error, fds[2];

	if (spawner->is_gone)
		return -EPIPE;
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, fds) < 0)
		return -errno;
	error = packet_send(spawner->process.fd, &order, sizeof(order), fds[1]);
	if ((error == -EPIPE || error == -ECONNRESET) && (error = spawner_replace(spawner)) == 0)
		error = packet_send(spawner->process.fd, &order, sizeof(order), fds[1]);
	close(fds[1]);
	if (error)
		close(fds[0]);
	return error ? error : fds[0];
}
