/* Serves each node as a character device, through a CUSE connection of its own. Event thread. */
#include <cuse_lowlevel.h>
#include <linux/major.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "connection.h"
#include "file.h"
#include "transport.h"
#include "util/log.h"

#define PATH_BYTES 64

static int cuse_connect(struct cuse_reserve *reserve)
{
	const int fd = cuse_channel_open(reserve);

	if (fd >= 0)
		return fd;
	if (errno == EACCES || errno == EPERM)
		return log_failure(errno, "cannot open " CUSE_PATH ": %m; run boomerd as root, "
					  "or serve a folder with --mount DIR");
	return log_failure(errno, "cannot open " CUSE_PATH ": %m; load CUSE with `modprobe cuse`, "
				  "or serve a folder with --mount DIR");
}

static bool class_has_node(const char *class, const struct node *node)
{
	char path[PATH_BYTES];
	const int name_at = snprintf(path, sizeof(path), "/sys/class/%s/", class);
	char *slash;

	snprintf(path + name_at, sizeof(path) - (size_t)name_at, "%s", node->name);
	/* This is how sysfs spells a node in a folder. */
	slash = strchr(path + name_at, '/');
	if (slash)
		*slash = '!';
	return access(path, F_OK) == 0;
}

static int node_check(const struct node *node)
{
	char path[PATH_BYTES];
	struct stat facts;

	if (class_has_node("cuse", node))
		return log_failure(EEXIST,
				   "/dev/%s is already taken by another CUSE daemon; "
				   "stop the boomerd or osspd that is running",
				   node->name);
	if (class_has_node("sound", node))
		return log_failure(EEXIST,
				   "/dev/%s is already taken by the kernel's OSS emulation; "
				   "unload it after the cards' drivers, as in "
				   "`modprobe -r snd-hda-intel snd-pcm-oss`, or remove "
				   "the oss-compat package and reboot",
				   node->name);
	snprintf(path, sizeof(path), "/dev/%s", node->name);
	if (lstat(path, &facts) == 0)
		return log_failure(EEXIST,
				   "%s is already taken by a file that no driver owns; "
				   "move it away or remove it",
				   path);
	return 0;
}

int cuse_check(const struct nodes *nodes)
{
	const int fd = cuse_connect(NULL);
	int error = 0;

	if (fd < 0)
		return fd;
	close(fd);
	for (unsigned i = 0; !error && i < nodes->count; i++)
		error = node_check(&nodes->all[i]);
	return error;
}

static void cuse_open(fuse_req_t req, struct fuse_file_info *info)
{
	const struct connection *connection = fuse_req_userdata(req);
	const struct opening opening = { &connection->transport->nodes, connection->node,
					 fuse_req_ctx(req)->pid, fuse_reply_open };

	file_open(&connection->transport->files, req, &opening, info);
}

static const struct cuse_lowlevel_ops cuse_ops = {
	.open = cuse_open,
	.read = file_read,
	.write = file_write,
	.ioctl = file_ioctl,
	.poll = file_poll,
	.release = file_release,
};

/* Answering the kernel's greeting has made the node, for root alone. A keeper may do the rest. */
static int node_publish(const struct transport *transport, struct node *node)
{
	char path[PATH_BYTES];
	struct stat facts;

	snprintf(path, sizeof(path), "/dev/%s", node->name);
	if (stat(path, &facts) == 0 &&
	    (transport->reserve.keeper.pid > 0 ||
	     (chown(path, 0, node->group) == 0 && chmod(path, NODE_MODE) == 0))) {
		node->number = facts.st_rdev;
		return 0;
	}
	if (errno == ENOENT)
		return log_failure(ENOENT,
				   "%s did not appear, so /dev is not the kernel's devtmpfs; "
				   "in a container, serve a folder with --mount DIR",
				   path);
	return log_failure(errno, "cannot give %s to the audio group: %m; run boomerd as root",
			   path);
}

/* With a major of 0 the kernel chooses one. A failure leaves no connection behind. */
static int node_connect(struct transport *transport, struct node *node, unsigned major,
			unsigned minor)
{
	char name_argument[PATH_BYTES], fd_path[PATH_BYTES];
	const char *kernel_arguments[] = { name_argument };
	const struct cuse_info info = { major, minor, 1, kernel_arguments,
					CUSE_UNRESTRICTED_IOCTL };
	struct fuse_args arguments = FUSE_ARGS_INIT(0, NULL);
	struct connection *connection;
	const int fd = cuse_connect(&transport->reserve);
	int error;

	if (fd < 0)
		return fd;
	connection = connection_create(transport, node->name);
	snprintf(name_argument, sizeof(name_argument), "DEVNAME=%s", node->name);
	if (connection && fuse_opt_add_arg(&arguments, "boomerd") == 0) {
		connection->node = node;
		connection->fuse = cuse_lowlevel_new(&arguments, &info, &cuse_ops, connection);
	}
	fuse_opt_free_args(&arguments);
	/* This is libfuse's way to hand a fuse_session a descriptor. Nothing is mounted. */
	snprintf(fd_path, sizeof(fd_path), "/dev/fd/%d", fd);
	if (connection && connection->fuse && fuse_session_mount(connection->fuse, fd_path) == 0) {
		error = connection_start(connection);
	} else {
		close(fd);
		error = log_out_of_memory();
	}
	if (error && connection)
		connection_destroy(connection);
	return error;
}

/* Only trying shows whether Linux's own number is free: soundcore may have claimed all of them. */
static int node_serve(struct transport *transport, struct node *node)
{
	struct log_hold refusal;
	int error = -ENOENT;

	if (node->minor != NODE_NO_MINOR) {
		log_hold(&refusal);
		error = node_connect(transport, node, SOUND_MAJOR, (unsigned)node->minor);
		log_release();
		if (error)
			log_debug("/dev/%s cannot have the number %d,%d", node->name, SOUND_MAJOR,
				  node->minor);
	}
	if (error)
		error = node_connect(transport, node, 0, 0);
	return error ? error : node_publish(transport, node);
}

int cuse_serve(struct transport *transport)
{
	int error = 0;

	for (unsigned i = 0; !error && i < transport->nodes.count; i++)
		error = node_serve(transport, &transport->nodes.all[i]);
	return error;
}

/* If one name is taken none is made, so that the keeper never changes another's node. */
int cuse_add_device(struct transport *transport, const struct core *core, unsigned number)
{
	struct nodes *nodes = &transport->nodes;
	const unsigned first = nodes->count;
	int error = 0;

	nodes_add(nodes, core, number);
	for (unsigned i = first; !error && i < nodes->count; i++)
		error = node_check(&nodes->all[i]);
	for (unsigned i = first; !error && i < nodes->count; i++)
		error = node_serve(transport, &nodes->all[i]);
	if (!error && transport->reserve.keeper.pid > 0)
		error = cuse_reserve_publish(&transport->reserve, number);
	return error;
}
