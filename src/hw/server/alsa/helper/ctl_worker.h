/* A mixer's worker: one attempt to keep an ALSA mixer and the daemon in step, on HELPER_FD. */
#ifndef HW_SERVER_ALSA_HELPER_CTL_WORKER_H
#define HW_SERVER_ALSA_HELPER_CTL_WORKER_H

/* Returns when the daemon has closed the socket, or has been told of a failure. */
void ctl_worker_run(const char *name);
/* Tells the daemon why this worker ends. */
void ctl_worker_fail(const char *cause);

#endif
