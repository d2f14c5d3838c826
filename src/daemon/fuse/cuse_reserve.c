/* Keeps the channels, and is the keeper's side too. cuse_reserve.h has the contract. */
#include "cuse_reserve.h"

#include <fcntl.h>
#include <sys/capability.h>
#include <sys/socket.h>
#include <unistd.h>

#include "util/log.h"
#include "util/text.h"

/* For the keeper, which sees memory as it was at its start. */
static gid_t node_group;

static void device_publish(unsigned number)
{
	static struct nodes nodes;

	nodes.count = 0;
	nodes_add(&nodes, NULL, number);
	for (const struct node *node = nodes.all; node < nodes.all + nodes.count; node++) {
		char path[sizeof("/dev/") + sizeof(node->name)];
		struct stat facts;

		FIELD_PRINT(path, "/dev/%s", node->name);
		if (lstat(path, &facts) == 0 && S_ISCHR(facts.st_mode) &&
		    (chown(path, 0, node_group) < 0 || chmod(path, NODE_MODE) < 0))
			log_warning("cannot give %s to the audio group: %m; give boomerd CAP_CHOWN",
				    path);
	}
}

static void orders_serve(int line_fd)
{
	cap_t kept = cap_from_text("cap_chown=ep");
	unsigned number;

	if (!kept || cap_set_proc(kept) < 0)
		log_warning("the keeper of new nodes cannot narrow its rights: %m; allow capset");
	cap_free(kept);
	while (TEMP_FAILURE_RETRY(recv(line_fd, &number, sizeof(number), 0)) == sizeof(number))
		if (number < CORE_DEVICES_MAX)
			device_publish(number);
}

/* The nodes go with the daemon's channels. */
static void nothing_undo(const void *context)
{
}

int cuse_reserve_fill(struct cuse_reserve *reserve, unsigned device_count, gid_t group)
{
	int error;

	node_group = group;
	error = keeper_start_serving(&reserve->keeper, orders_serve, nothing_undo);
	while (!error && reserve->count < device_count * DEVICE_CHANNEL_COUNT) {
		const int fd = open(CUSE_PATH, O_RDWR | O_CLOEXEC);

		if (fd < 0)
			return log_failure(errno,
					   "cannot open " CUSE_PATH " for cards to come: %m; "
					   "raise the limit on open files");
		reserve->fds[reserve->count++] = fd;
	}
	return error;
}

void cuse_reserve_fini(struct cuse_reserve *reserve)
{
	while (reserve->count > 0)
		close(reserve->fds[--reserve->count]);
	keeper_finish(&reserve->keeper);
}

int cuse_channel_open(struct cuse_reserve *reserve)
{
	return reserve && reserve->count > 0 ? reserve->fds[--reserve->count]
					     : open(CUSE_PATH, O_RDWR | O_CLOEXEC);
}

int cuse_reserve_publish(const struct cuse_reserve *reserve, unsigned number)
{
	if (send(reserve->keeper.fd, &number, sizeof(number), MSG_NOSIGNAL | MSG_DONTWAIT) < 0)
		return log_failure(
			errno,
			"cannot give /dev/dsp%u to the audio group, since its keeper has "
			"ended; restart boomerd",
			number);
	return 0;
}
