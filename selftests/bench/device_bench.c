// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Batches against single ioctls, and a region's kernel memory against its emulated caches. */
/* selftest-places: guest */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/bench.h"
#include "lib/module.h"
#include "user/lib/config.h"

#define BATCH 64
#define BATCHES 500
#define ROUNDS 15
#define REGIONS 8

enum {
	SINGLE,
	IOCTL,
	URING,
	WAYS
};

static void send_stores(int way, int fd, struct io_uring *ring, struct eadr_ioc_op *ops)
{
	struct eadr_ioc_batch batch = { .ops = (uintptr_t)ops, .count = BATCH };

	if (way == IOCTL) {
		bench_check(module_ioctl(fd, EADR_IOC_BATCH, &batch));
	} else if (way == URING) {
		module_prepare(ring, fd, EADR_IOC_BATCH, &batch);
		bench_check(module_complete(ring));
	} else {
		for (int i = 0; i < BATCH; i++)
			bench_check(module_ioctl(fd, EADR_IOC_ACCESS,
						 &(struct eadr_ioc_access){ .op = ops[i] }));
	}
}

/* The data of one store starts @stride bytes after that of the one before. */
static void time_stores(const char *settings, size_t stride, const char *layout)
{
	static uint8_t data[BATCH * 2 * EADR_LINE_SIZE];
	double ns[WAYS][ROUNDS], median[WAYS];
	struct eadr_ioc_op ops[BATCH];
	struct test_target target;
	struct io_uring ring;
	int fd = module_open(&target, 1 << 20, settings);

	bench_check(fd);
	bench_check(io_uring_queue_init(1, &ring, 0));
	memset(data, 1, sizeof(data));
	for (int i = 0; i < BATCH; i++)
		ops[i] = module_op(EADR_IOC_OP_STORE, i * EADR_LINE_SIZE, EADR_LINE_SIZE,
				   data + i * stride);
	for (int round = 0; round < ROUNDS; round++) {
		for (int way = 0; way < WAYS; way++) {
			double start = bench_now_ns();

			for (int i = 0; i < BATCHES; i++)
				send_stores(way, fd, &ring, ops);
			ns[way][round] = (bench_now_ns() - start) / (BATCHES * BATCH);
		}
	}
	for (int way = 0; way < WAYS; way++)
		median[way] = bench_median(ns[way], ROUNDS);
	printf("%-16s %-10s %9.0f %9.0f %6.1fx %9.0f %6.1fx\n", settings, layout, median[SINGLE],
	       median[IOCTL], median[SINGLE] / median[IOCTL], median[URING],
	       median[SINGLE] / median[URING]);
	io_uring_queue_exit(&ring);
	close(fd);
	bench_check(test_target_destroy(&target));
}

static double kernel_kib(void)
{
	FILE *file = fopen("/proc/meminfo", "r");
	double value, total = 0;
	char name[32];

	while (file && fscanf(file, "%31s %lf%*[^\n]", name, &value) == 2)
		if (strcmp(name, "VmallocUsed:") == 0 || strcmp(name, "SUnreclaim:") == 0)
			total += value;
	if (file)
		fclose(file);
	return total;
}

static double cache_kib(const char *settings)
{
	struct eadr_settings machine;
	struct eadr_config *config;
	const u64 *param = machine.param;

	bench_check(test_config(settings, &config));
	eadr_config_to_settings(config, &machine);
	eadr_config_free(config);
	return (param[EADR_CORES] * param[EADR_L1_SIZE] + param[EADR_L2_SIZE] +
		param[EADR_L3_SIZE] + param[EADR_COUNTER_CACHE_SIZE]) /
	       1024.0;
}

static void measure_memory(const char *settings)
{
	static struct test_target targets[REGIONS];
	double used = -kernel_kib(), caches = cache_kib(settings);

	for (int i = 0; i < REGIONS; i++)
		bench_check(test_target_create(&targets[i], TEST_DEVICE, 16 << 20, settings));
	used = (used + kernel_kib()) / REGIONS;
	printf("%-20s %10.0f %10.0f %6.2fx\n", settings, used, caches, used / caches);
	for (int i = 0; i < REGIONS; i++)
		bench_check(test_target_destroy(&targets[i]));
}

int main(void)
{
	static const char *const schemes[] = { "scheme=bbe", "scheme=sepencr", "scheme=eadr-cme",
					       "scheme=sepencr-pool" };

	printf("ns for a cached 64-byte store, alone and in batches of %d (target: 3x)\n", BATCH);
	printf("%-16s %-10s %9s %17s %17s\n", "", "sources", "single", "batch ioctl", "io_uring");
	for (int i = 0; i < 2; i++) {
		time_stores(schemes[i], EADR_LINE_SIZE, "adjacent");
		time_stores(schemes[i], 2 * EADR_LINE_SIZE, "scattered");
	}
	printf("\nKiB for a region, from VmallocUsed and SUnreclaim (target: at most 3x)\n");
	printf("%-20s %10s %10s\n", "", "kernel", "caches");
	for (size_t i = 0; i < ARRAY_SIZE(schemes); i++)
		measure_memory(schemes[i]);
	return 0;
}
