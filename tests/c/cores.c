/* Reading a control group's CPU quota, from a made-up tree in the current directory. */
#include "host/cores.h"

#include <stdio.h>
#include <sys/stat.h>

#include "racers.h"

static void write_file(const char *name, const char *text) {
  FILE *file = fopen(name, "w");
  assert_non_null(file);
  assert_true(fputs(text, file) >= 0);
  assert_int_equal(0, fclose(file));
}

static void make_directories(const char *outer, const char *middle, const char *inner) {
  assert_int_equal(0, mkdir(outer, S_IRWXU) || mkdir(middle, S_IRWXU) || mkdir(inner, S_IRWXU));
}

static void version_2_takes_the_least_quota_above_the_group_and_rounds_up(void **state) {
  (void)state;
  make_directories("two", "two/slice", "two/slice/service");
  write_file("membership", "0::/slice/service\n");
  write_file("two/slice/service/cpu.max", "max 100000\n");
  assert_int_equal(0, cores_quota("membership", "two"));
  write_file("two/slice/cpu.max", "250000 100000\n");
  assert_int_equal(3, cores_quota("membership", "two"));
  write_file("two/slice/service/cpu.max", "5000 100000\n");
  assert_int_equal(1, cores_quota("membership", "two"));
}

static void version_1_is_found_at_the_top_of_a_containers_mount(void **state) {
  (void)state;
  make_directories("one", "one/cpu,cpuacct", "one/memory");
  write_file("membership", "5:memory:/box/7\n4:cpu,cpuacct:/box/7\n0::/\n");
  write_file("one/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  write_file("one/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  assert_int_equal(0, cores_quota("membership", "one"));
  write_file("one/cpu,cpuacct/cpu.cfs_quota_us", "200000\n");
  assert_int_equal(2, cores_quota("membership", "one"));
}

static void missing_or_malformed_files_mean_no_quota(void **state) {
  (void)state;
  assert_int_equal(0, cores_quota("no-such-file", "no-such-directory"));
  write_file("membership", "nonsense\n\n0:\n0::/\n");
  write_file("cpu.max", "100000\n");
  assert_int_equal(0, cores_quota("membership", "."));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(version_2_takes_the_least_quota_above_the_group_and_rounds_up),
      cmocka_unit_test(version_1_is_found_at_the_top_of_a_containers_mount),
      cmocka_unit_test(missing_or_malformed_files_mean_no_quota),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
