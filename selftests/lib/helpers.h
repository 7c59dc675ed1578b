/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Helpers for tests, benchmarks and fuzzers. An int result is 0 or a negative errno. */
#ifndef SELFTESTS_HELPERS_H
#define SELFTESTS_HELPERS_H

#include <limits.h>
#include <stdbool.h>
#include <libeadr.h>

/* _exit(), after flushing output and, under ASan, failing on a leak. */
_Noreturn void test_exit(int status);

/* A new directory under $TMPDIR, which in the guest is on DAX. */
int test_dir_create(char dir[PATH_MAX]);
int test_dir_remove(const char *dir);
/* Stores "@dir/@name" in @path, and returns it. */
char *test_path(char path[PATH_MAX], const char *dir, const char *name);
int test_write_file(const char *path, const void *data, size_t length);
/* The whole file and a NUL, for the caller to free, or NULL. @length may be NULL. */
void *test_read_file(const char *path, size_t *length);

/* The next number of the sequence that *@state seeds. */
uint64_t test_random(uint64_t *state);

/* @settings is a preset, KEY=VALUE pairs, or both, between blanks: "tiny scheme=bbe". */
int test_config(const char *settings, struct eadr_config **config);

enum test_host {
	TEST_IMAGE,
	TEST_DEVICE,
};

/* Why cases on @host are skipped here, or NULL. */
const char *test_host_missing(enum test_host host);

/* The bytes 0 to 31. */
extern const uint8_t test_key[EADR_KEY_SIZE];

/* An image under test_key, in a directory of its own, and the region that is open on it. */
struct test_target {
	enum test_host host;
	struct eadr_region *region;
	char dir[PATH_MAX];
	char image[PATH_MAX];
	char device[32]; /* empty unless attached */
};

/* Creates the image and its key file, and opens it. */
int test_target_create(struct test_target *target, enum test_host host, uint64_t size,
		       const char *settings);
/* Opens the image, on target->host. @flags as for eadr_open(). */
int test_target_open(struct test_target *target, unsigned int flags);
/* Closes the region and detaches the device, so that the image is only a file. */
int test_target_close(struct test_target *target);
int test_target_destroy(struct test_target *target);

#endif
