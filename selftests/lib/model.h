/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A seeded run of random operations, checked against a plain byte array. */
#ifndef SELFTESTS_MODEL_H
#define SELFTESTS_MODEL_H

#include "helpers.h"

/* More pages than the tiny machine has counter blocks. */
#define MODEL_SIZE (8 * 4096)

/* Every valid scheme and model, as settings for test_config(). NULL past the last. */
const char *model_machine(unsigned int index);

/*
 * Runs @steps loads, stores, flushes, failures and recoveries on a region of MODEL_SIZE
 * zeros, and leaves its power off. Returns NULL, or what went wrong.
 */
const char *model_run(struct eadr_region *region, uint64_t seed, unsigned int steps);

/* Like eadr_create() under test_key, but with the salt a0 a1 ... af. */
int test_create_salted(const char *path, uint64_t size, const char *settings);

/* A statistic, or UINT64_MAX if it cannot be had. */
uint64_t test_stat(struct eadr_region *region, const char *name);
/* The CRC-32 of the counts. */
uint32_t test_stats_crc(struct eadr_region *region);

#endif
