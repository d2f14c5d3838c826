/* Finds the handler of an ioctl, among a node's own and those that every OSS node answers. */
#include "file.h"

const struct ioctl *oss_ioctl_find(const struct ioctl *const *own, unsigned number)
{
	static const struct ioctl *const shared[] = { info_ioctls, legacy_ioctls, tree_ioctls,
						      inspect_ioctls, NULL };
	const struct ioctl *ioctl = ioctl_search(own, number);

	if (!ioctl)
		ioctl = ioctl_search(shared, number);
	return ioctl ? ioctl : legacy_channel_ioctl(number);
}
