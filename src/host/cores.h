/* How many processor cores this process can keep busy. */
#ifndef ACT1_HOST_CORES_H
#define ACT1_HOST_CORES_H

/* The cores that it may run on, or fewer if its control group has a quota, as in a container. */
int cores_available(void);

/* The least CPU quota of the process's control groups and their ancestors, in cores and rounded up,
 * or 0 if there is none. MEMBERSHIP is a file like /proc/self/cgroup, and MOUNT a directory like
 * /sys/fs/cgroup. */
int cores_quota(const char *membership, const char *mount);

#endif
