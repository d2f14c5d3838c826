/* Stands in for the filter in a build without libseccomp. */
#include "launch.h"
#include "util/log.h"

int launch_filtered(char **command)
{
	return log_failure(ENOSYS, "this build has no system call filter, which needs libseccomp");
}
