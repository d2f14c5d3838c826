/* The doctor's checks. Each adds findings, and changes nothing. boomer-mixerctl has one thread. */
#ifndef MIXERCTL_DOCTOR_CHECKS_H
#define MIXERCTL_DOCTOR_CHECKS_H

#include "../mixer.h"
#include "findings.h"

/* The id for nodes that nobody serves. In /dev, service_check() can tell why. */
#define FINDING_NO_DAEMON "daemon-absent"

/* nodes.c. These wait for as long as a daemon hangs. True if the caller can use the nodes. */
bool nodes_check(struct findings *findings);
void device_node_check(struct findings *findings, int device);
/* Waits for nothing. False for the folder of `boomerd --mount`. */
bool nodes_are_in_dev(void);

/* route.c. From the programs to the speaker, on the mixer's one device. */
void route_check(struct findings *findings, const struct mixer *mixer);

/* service.c. Why nothing serves /dev. It keeps its own deadline, and may find nothing. */
void service_check(struct findings *findings);

#endif
