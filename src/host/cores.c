/* A line of /proc/self/cgroup is ID:CONTROLLERS:PATH. Version 2 has one line, with no controllers,
 * and keeps "QUOTA PERIOD" in cpu.max. Version 1 mounts each set of controllers apart, and has a
 * file for each number. A container often sees its own group at the top of the mount, whatever PATH
 * says, so the walk up PATH passes over directories that are missing. */
#include "host/cores.h"

#include <limits.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The INDEXth number on the file's first line, or 0 if that is "max", negative or missing. */
static long long read_number(const char *directory, const char *name, int index) {
  char path[PATH_MAX];
  char line[64] = "";
  FILE *file = snprintf(path, sizeof path, "%s/%s", directory, name) < (int)sizeof path
                   ? fopen(path, "re")
                   : NULL;
  if (file == NULL) {
    return 0;
  }
  char *rest = fgets(line, sizeof line, file);
  (void)fclose(file);
  long long number = 0;
  for (; rest != NULL && index >= 0; index--) {
    number = strtoll(rest, &rest, 10);
  }
  return number > 0 ? number : 0;
}

static int least(int one, int other) {
  return one == 0 || (other != 0 && other < one) ? other : one;
}

static int quota_in(const char *directory, bool is_version_2) {
  long long quota = read_number(directory, is_version_2 ? "cpu.max" : "cpu.cfs_quota_us", 0);
  long long period = is_version_2 ? read_number(directory, "cpu.max", 1)
                                  : read_number(directory, "cpu.cfs_period_us", 0);
  return quota == 0 || period == 0 || quota / period >= INT_MAX ? 0
                                                                : (int)((quota - 1) / period + 1);
}

/* Shortens PATH to nothing. */
static int quota_along(const char *mount, const char *controllers, char *path) {
  int cores = 0;
  for (char *end = path + strlen(path); end != NULL; end = strrchr(path, '/')) {
    char directory[PATH_MAX];
    *end = '\0';
    if (snprintf(directory, sizeof directory, "%s/%s%s", mount, controllers, path) < PATH_MAX) {
      cores = least(cores, quota_in(directory, *controllers == '\0'));
    }
  }
  return cores;
}

int cores_quota(const char *membership, const char *mount) {
  FILE *file = fopen(membership, "re");
  if (file == NULL) {
    return 0;
  }
  int cores = 0;
  char line[PATH_MAX];
  while (fgets(line, sizeof line, file) != NULL) {
    char *rest = line;
    strsep(&rest, ":");
    const char *controllers = strsep(&rest, ":");
    if (rest != NULL && (*controllers == '\0' || strstr(controllers, "cpu") != NULL)) {
      cores = least(cores, quota_along(mount, controllers, strsep(&rest, "\n")));
    }
  }
  (void)fclose(file);
  return cores;
}

int cores_available(void) {
  cpu_set_t set;
  int cores = sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set) : 1;
  return least(cores, cores_quota("/proc/self/cgroup", "/sys/fs/cgroup"));
}
