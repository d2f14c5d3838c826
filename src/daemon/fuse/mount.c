/*
 * Serves the nodes as files in a FUSE folder. Event thread.
 *
 * Before Linux 6.2 the kernel lets one writer at a time into an inode, so every lookup gets a new
 * one. An inode's number tells its node, and no table has to remember it.
 */
#include <fcntl.h>
#include <linux/fuse.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/boomer.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "connection.h"
#include "file.h"
#include "transport.h"
#include "util/log.h"
#include "util/proc.h"
#include "util/util.h"

#define FUSE_PATH        "/dev/fuse"
#define FOLDER_INODE     (FUSE_ROOT_ID + 1)
#define FIRST_NODE_INODE (FUSE_ROOT_ID + 2)

/* As under CUSE. */
#define WRITE_MAX_BYTES (128U << 10)
/*
 * The length that a node for sound claims. A write past the end of a file shuts out other writers,
 * and a mapping past it is SIGBUS. A 32-bit program can still open a file of this length.
 */
#define SOUND_NODE_BYTES (1 << 30)

/* The bits of an inode's number from here up name the thread for which it was looked up, or 0. */
#define INODE_THREAD_SHIFT 40

#ifndef FOPEN_PARALLEL_DIRECT_WRITES
#define FOPEN_PARALLEL_DIRECT_WRITES (1 << 6)
#endif

static const struct node *inode_node(const struct connection *connection, fuse_ino_t inode)
{
	const struct nodes *nodes = &connection->transport->nodes;

	inode &= ((fuse_ino_t)1 << INODE_THREAD_SHIFT) - 1;
	return &nodes->all[(inode - FIRST_NODE_INODE) % (fuse_ino_t)NODES_MAX];
}

static struct stat inode_stat(const struct connection *connection, fuse_ino_t inode)
{
	const mode_t folder_mode = S_IFDIR | S_IRWXU | S_IRGRP | S_IXGRP | S_IROTH | S_IXOTH;
	const bool has_sound =
		inode >= FIRST_NODE_INODE && inode_node(connection, inode)->has_sound;

	return (struct stat){
		.st_ino = inode,
		.st_mode = inode < FIRST_NODE_INODE ? folder_mode : S_IFREG | NODE_MODE,
		.st_nlink = 1,
		.st_size = has_sound ? SOUND_NODE_BYTES : 0,
		.st_uid = geteuid(),
		.st_gid = connection->transport->nodes.group,
	};
}

static void mount_init(void *connection, struct fuse_conn_info *limits)
{
	limits->max_write = WRITE_MAX_BYTES;
	/* Otherwise the kernel takes a node that was opened with O_TRUNC to be empty. */
	limits->want &= ~(unsigned)FUSE_CAP_ATOMIC_O_TRUNC;
	/* Releases drain in the background, and the default of a dozen would hold up the rest. */
	limits->max_background = UINT16_MAX;
}

/* The nodes, and after them their one folder. Returns NULL for an entry that is elsewhere. */
static const char *entry_name(const struct nodes *nodes, size_t index, fuse_ino_t parent)
{
	const char *path = index < nodes->count ? nodes->all[index].name : NODE_FOLDER;
	const char *slash = strchr(path, '/');

	if (parent != (slash ? FOLDER_INODE : FUSE_ROOT_ID))
		return NULL;
	return slash ? slash + 1 : path;
}

static fuse_ino_t entry_inode(const struct nodes *nodes, size_t index, uint64_t lookup)
{
	return index < nodes->count ? FIRST_NODE_INODE + lookup * (fuse_ino_t)NODES_MAX + index
				    : FOLDER_INODE;
}

static void mount_lookup(fuse_req_t req, fuse_ino_t parent, const char *wanted)
{
	struct connection *connection = fuse_req_userdata(req);
	const struct nodes *nodes = &connection->transport->nodes;
	const char *mark = strchrnul(wanted, BOOMER_OPEN_FOR_MARK);
	const fuse_ino_t thread_id = *mark ? strtoul(mark + 1, NULL, 10) : 0;
	const size_t name_bytes = (size_t)(mark - wanted);

	for (size_t i = 0; i < nodes->count + !*mark; i++) {
		const char *name = entry_name(nodes, i, parent);

		if (name && strlen(name) == name_bytes && memcmp(name, wanted, name_bytes) == 0) {
			const fuse_ino_t inode = entry_inode(nodes, i, ++connection->lookups) |
						 thread_id << INODE_THREAD_SHIFT;
			const struct fuse_entry_param entry = {
				.ino = inode, .attr = inode_stat(connection, inode)
			};

			fuse_reply_entry(req, &entry);
			return;
		}
	}
	fuse_reply_err(req, ENOENT);
}

static void mount_getattr(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info)
{
	const struct stat facts = inode_stat(fuse_req_userdata(req), inode);

	fuse_reply_attr(req, &facts, 0);
}

/* Like a device, a node takes truncation and does nothing. */
static void mount_setattr(fuse_req_t req, fuse_ino_t inode, struct stat *wanted, int which,
			  struct fuse_file_info *info)
{
	if (which & (FUSE_SET_ATTR_MODE | FUSE_SET_ATTR_UID | FUSE_SET_ATTR_GID))
		fuse_reply_err(req, EPERM);
	else
		mount_getattr(req, inode, info);
}

static void mount_readdir(fuse_req_t req, fuse_ino_t inode, size_t max_bytes, off_t offset,
			  struct fuse_file_info *info)
{
	const struct connection *connection = fuse_req_userdata(req);
	const struct nodes *nodes = &connection->transport->nodes;
	char entries[1024];
	size_t bytes = 0;

	max_bytes = MIN(max_bytes, sizeof(entries));
	for (; offset >= 0 && offset <= nodes->count; offset++) {
		const char *name = entry_name(nodes, (size_t)offset, inode);
		const struct stat facts =
			inode_stat(connection, entry_inode(nodes, (size_t)offset, 0));
		const size_t entry_bytes =
			name ? fuse_add_direntry(req, entries + bytes, max_bytes - bytes, name,
						 &facts, offset + 1)
			     : 0;

		if (entry_bytes > max_bytes - bytes)
			break;
		bytes += entry_bytes;
	}
	fuse_reply_buf(req, entries, bytes);
}

/* A thread's id means something else in another pid namespace, so there it counts as unknown. */
static pid_t opener_thread(const struct fuse_ctx *caller, fuse_ino_t inode)
{
	const pid_t named = (pid_t)(inode >> INODE_THREAD_SHIFT);

	if (named == 0)
		return caller->pid;
	return process_shares_pids(caller->pid) &&
			       (caller->uid == 0 || process_has_uid(named, caller->uid))
		       ? named
		       : 0;
}

/*
 * libfuse has no words for two of these flags. A stream has no position, so threads do not take
 * turns on one descriptor, and no limit on a file's size is ever reached.
 */
static int open_answer(fuse_req_t req, const struct fuse_file_info *info)
{
	struct fuse_open_out answer = { info->fh, FOPEN_DIRECT_IO | FOPEN_NONSEEKABLE |
							  FOPEN_STREAM |
							  FOPEN_PARALLEL_DIRECT_WRITES };

	return fuse_reply_buf(req, (const char *)&answer, sizeof(answer));
}

static void mount_open(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info)
{
	const struct connection *connection = fuse_req_userdata(req);
	const struct opening opening = { &connection->transport->nodes,
					 inode_node(connection, inode),
					 opener_thread(fuse_req_ctx(req), inode), open_answer };

	file_open(&connection->transport->files, req, &opening, info);
}

/* The kernel makes a private mapping without asking, and then wants its pages, or sends SIGBUS. */
static void pages_answer(fuse_req_t req, size_t bytes, off_t offset)
{
	const pid_t pid = process_of_thread(fuse_req_ctx(req)->pid);
	char *zeros = calloc(1, bytes), name[16] = "a program";

	if (offset == 0) {
		process_read_name(pid, name, sizeof(name));
		log_warning("%s (pid %d) has a private mapping of a node, which makes no sound; "
			    "start it with boomer-run",
			    name, pid);
	}
	if (zeros)
		fuse_reply_buf(req, zeros, bytes);
	else
		fuse_reply_err(req, ENOMEM);
	free(zeros);
}

/* Only a read that a program makes has a lock owner. */
static void mount_read(fuse_req_t req, fuse_ino_t inode, size_t bytes, off_t offset,
		       struct fuse_file_info *info)
{
	if (info->lock_owner == 0)
		pages_answer(req, bytes, offset);
	else
		file_read(req, bytes, offset, info);
}

static void mount_write(fuse_req_t req, fuse_ino_t inode, const char *data, size_t bytes,
			off_t offset, struct fuse_file_info *info)
{
	file_write(req, data, bytes, offset, info);
}

static void mount_ioctl(fuse_req_t req, fuse_ino_t inode, unsigned number, void *address,
			struct fuse_file_info *info, unsigned flags, const void *in,
			size_t in_bytes, size_t out_bytes)
{
	if (inode < FIRST_NODE_INODE)
		fuse_reply_err(req, ENOTTY);
	else
		file_ioctl(req, (int)number, address, info, flags, in, in_bytes, out_bytes);
}

static void mount_poll(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info,
		       struct fuse_pollhandle *handle)
{
	file_poll(req, info, handle);
}

/*
 * close() does not wait for a FUSE release, but it does for the flush that every close sends.
 * The opener closing its last descriptor is the nearest thing to the last close that shows here.
 */
static bool close_is_last(fuse_req_t req, pid_t opener, fuse_ino_t inode)
{
	const struct connection *connection = fuse_req_userdata(req);
	const pid_t closer = fuse_req_ctx(req)->pid;

	return closer != 0 && process_of_thread(closer) == opener && !process_is_in_exec(closer) &&
	       !process_holds_inode(closer, connection->device, inode);
}

static void mount_flush(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info)
{
	file_flush(req, inode, info, close_is_last);
}

static void mount_release(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info)
{
	file_release(req, info);
}

static const struct fuse_lowlevel_ops mount_ops = {
	.init = mount_init,
	.lookup = mount_lookup,
	.getattr = mount_getattr,
	.setattr = mount_setattr,
	.readdir = mount_readdir,
	.open = mount_open,
	.read = mount_read,
	.write = mount_write,
	.ioctl = mount_ioctl,
	.poll = mount_poll,
	.flush = mount_flush,
	.release = mount_release,
};

static bool folder_is_served(const char *folder, const struct stat *facts)
{
	const int fd = open(folder, O_PATH | O_CLOEXEC);
	struct statfs file_system;
	struct stat parent;
	const bool is_served = fd >= 0 && fstatat(fd, "..", &parent, 0) == 0 &&
			       parent.st_dev != facts->st_dev && fstatfs(fd, &file_system) == 0 &&
			       file_system.f_type == FUSE_SUPER_MAGIC;

	if (fd >= 0)
		close(fd);
	return is_served;
}

int mount_check(const char *folder)
{
	struct stat facts;

	if (stat(folder, &facts) < 0) {
		if (errno == ENOTCONN)
			return log_failure(errno,
					   "%s is still mounted for a daemon that has died; "
					   "free it with `fusermount3 -u`",
					   folder);
		return log_failure(errno, "cannot use %s: %m; give --mount a folder that exists",
				   folder);
	}
	if (!S_ISDIR(facts.st_mode))
		return log_failure(ENOTDIR, "%s is not a folder; give --mount an empty one",
				   folder);
	if (folder_is_served(folder, &facts))
		return log_failure(EBUSY,
				   "%s is already served by another daemon; "
				   "stop that one, or name another folder",
				   folder);
	if (access(FUSE_PATH, R_OK | W_OK) < 0)
		return log_failure(errno, "cannot use " FUSE_PATH ": %m; load FUSE with "
					  "`modprobe fuse`, or give the container that device");
	return 0;
}

int mount_serve(struct transport *transport, const char *folder)
{
	/* Root's folder is for the audio group, as /dev is. Anyone else's is their own. */
	const char *options = geteuid() == 0 ? "-ofsname=boomer,default_permissions,allow_other"
					     : "-ofsname=boomer";
	struct fuse_args arguments = FUSE_ARGS_INIT(0, NULL);
	struct connection *connection = connection_create(transport, folder);

	if (connection && fuse_opt_add_arg(&arguments, "boomerd") == 0 &&
	    fuse_opt_add_arg(&arguments, options) == 0)
		connection->fuse =
			fuse_session_new(&arguments, &mount_ops, sizeof(mount_ops), connection);
	fuse_opt_free_args(&arguments);
	if (!connection || !connection->fuse)
		return log_out_of_memory();
	if (fuse_session_mount(connection->fuse, folder) < 0)
		return log_failure(EPERM,
				   "cannot mount %s; run boomerd as root, or install fuse3 and "
				   "name a folder of your own",
				   folder);
	transport->is_mounted = true;
	connection->device = path_device(folder);
	return connection_start(connection);
}
