// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The host takes shortcuts for aligned lines and words, runs of lines, pages, batches and large
 * drains. None may show: the known answers are those of a machine with all of them off.
 */
/* selftest-places: user guest */
#include <zlib.h>

#include "lib/harness.h"
#include "lib/model.h"
#include "pmem-emu/chip/chip.h"
#include "pmem-emu/cpu/shortcuts.h"
#include "user/lib/local.h"

#define SIZE (128 * 1024)
#define ROUNDS 240
#define BATCH 100
#define CACHES "tiny cores=2 l1.size=4K l2.size=16K l2.ways=8 l3.size=32K l3.ways=8 "

static const struct known {
	const char *machine;
	uint32_t loaded, stats, image; /* CRC-32 */
} known[] = {
	{ CACHES "scheme=none", 0x372f79dc, 0xd1cfc4e5, 0x0501a201 },
	{ CACHES "scheme=cme", 0x372f79dc, 0x9228c4c6, 0x6d52aa43 },
	{ CACHES "scheme=cme model=adr", 0x0567330d, 0xcda4c97b, 0x74a57fa1 },
	{ CACHES "scheme=eadr-cme", 0x372f79dc, 0xaa360b3b, 0xb8402f65 },
	{ CACHES "scheme=bbe", 0x372f79dc, 0xcd1a35a2, 0x554e20c3 },
	{ CACHES "scheme=sepencr", 0x5576e85c, 0xa7dc7da0, 0x99f92bb0 },
	{ CACHES "scheme=sepencr-pool", 0x7e3642f9, 0x7762d2f7, 0xc9dffbb9 },
	{ CACHES "scheme=sepencr l3.size=48K l3.ways=12", 0x64df4a3c, 0x3d4bbc91, 0x4450de21 },
	{ CACHES "scheme=bbe nvm.page=open wpq.merge=off", 0x372f79dc, 0x2bd2733e, 0x7305d1cb },
};

struct batch {
	struct eadr_op ops[BATCH];
	uint64_t data[BATCH][EADR_LINE_SIZE / 8];
};

/* A run of lines, a few hot lines, or scattered ones. */
static void make_batch(struct batch *batch, uint64_t *random)
{
	static const enum eadr_opcode codes[] = { EADR_LOAD, EADR_LOAD, EADR_LOAD, EADR_FLUSH };
	uint64_t pattern = test_random(random) % 3, line = test_random(random);

	for (size_t i = 0; i < BATCH; i++) {
		uint64_t dice = test_random(random), length = pattern && dice & 1 ? 8 : 64;
		uint64_t kind = (dice >> 8) % (pattern ? 8 : 64);

		line = pattern == 0 ? line + 1 : (dice >> 32) % (pattern == 1 ? 3 : SIZE);
		batch->ops[i] = (struct eadr_op){
			.code = kind < ARRAY_SIZE(codes) ? codes[kind] : EADR_STORE,
			.core = (dice >> 16) % 16 == 0,
			.offset = line * 64 % SIZE + (dice >> 24) * length % 64,
			.length = length,
			.data = batch->data[i],
		};
		if (batch->ops[i].code == EADR_FLUSH)
			batch->ops[i].data = NULL;
		for (size_t word = 0; word < ARRAY_SIZE(batch->data[i]); word++)
			batch->data[i][word] = test_random(random);
	}
}

static int run_rounds(struct eadr_region *region, uint32_t *loaded)
{
	static uint8_t everything[SIZE];
	static struct batch batch;
	uint64_t random = 1;
	int err = 0;

	for (int round = 1; round <= ROUNDS && !err; round++) {
		make_batch(&batch, &random);
		if (round % 40 == 0)
			err = eadr_arm(region, 1 + test_random(&random) % 200, round);
		err = err ?: eadr_submit(region, batch.ops, BATCH, NULL);
		err = err == -ECANCELED ? eadr_recover(region) : err ?: eadr_fence(region);
		*loaded = crc32(*loaded, (const uint8_t *)batch.data, sizeof(batch.data));
	}
	err = err ?: eadr_load(region, 0, everything, SIZE);
	*loaded = crc32(*loaded, everything, SIZE);
	return err ?: eadr_store(region, 0, everything + 1, SIZE - 1) ?: eadr_power_fail(region);
}

static void turn_shortcuts_off(struct eadr_region *region)
{
	eadr_local_of(region)->machine->shortcuts = false;
	eadr_local_of(region)->machine->simple = false;
}

typedef int (*workload_fn)(struct eadr_region *region, uint32_t *loaded);

static struct known run(struct __test_metadata *_metadata, enum test_host host, bool shortcuts,
			const char *machine, uint64_t size, workload_fn workload)
{
	struct test_target target = { .host = host };
	struct known got = { machine };
	size_t length;
	char *image;

	ASSERT_OK(test_dir_create(target.dir));
	ASSERT_OK(test_create_salted(test_path(target.image, target.dir, "image"), size, machine));
	ASSERT_OK(test_target_open(&target, 0));
	if (!shortcuts)
		turn_shortcuts_off(target.region);
	ASSERT_OK(workload(target.region, &got.loaded));
	got.stats = test_stats_crc(target.region);
	EXPECT_GT(test_stat(target.region, "drains"), 4);
	ASSERT_OK(test_target_close(&target));
	image = test_read_file(target.image, &length);
	ASSERT_NE(NULL, image);
	got.image = crc32(0, (const uint8_t *)image, length);
	free(image);
	ASSERT_OK(test_target_destroy(&target));
	return got;
}

static void expect_same(struct __test_metadata *_metadata, const struct known *want,
			struct known got)
{
	EXPECT_TRUE(got.loaded == want->loaded && got.stats == want->stats &&
		    got.image == want->image)
	TH_LOG("%s: %#010x, %#010x, %#010x", want->machine, got.loaded, got.stats, got.image);
}

static void check(struct __test_metadata *_metadata, enum test_host host, bool shortcuts,
		  const struct known *want)
{
	expect_same(_metadata, want,
		    run(_metadata, host, shortcuts, want->machine, SIZE, run_rounds));
}

TEST(the_plain_path_gives_the_known_answers)
{
	SKIP_WITHOUT(TEST_IMAGE);
	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		check(_metadata, TEST_IMAGE, false, &known[i]);
}

TEST(userspace_gives_the_known_answers)
{
	SKIP_WITHOUT(TEST_IMAGE);
	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		check(_metadata, TEST_IMAGE, true, &known[i]);
}

TEST(module_gives_the_known_answers)
{
	SKIP_WITHOUT(TEST_DEVICE);
	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		check(_metadata, TEST_DEVICE, true, &known[i]);
}

#define STREAM_SIZE 32768

/* Long loads and stores, and batches of scattered lines, often enough for counters to overflow. */
static int stream(struct eadr_region *region, uint32_t *loaded)
{
	static uint64_t data[1024];
	struct eadr_op ops[64];
	uint64_t random = 2;
	int err = 0;

	for (int round = 0; round < 4000 && !err; round++) {
		uint64_t dice = test_random(&random), length = (dice >> 8) % sizeof(data);
		uint64_t offset = (dice >> 32) % (STREAM_SIZE - length) & (dice & 16 ? ~0 : ~63);

		for (size_t i = 0; i < ARRAY_SIZE(ops); i++) {
			data[i * 16] = test_random(&random);
			ops[i] = (struct eadr_op){ EADR_STORE, dice >> 5 & 1,
						   0,	       data[i * 16] % STREAM_SIZE & ~63,
						   64,	       data + i * 16 };
		}
		err = eadr_set_core(region, ops->core);
		if (dice % 4 == 0)
			err = err ?: eadr_submit(region, ops, ARRAY_SIZE(ops), NULL);
		else if (dice % 4 == 1)
			err = err ?: eadr_load(region, offset, data, length);
		else
			err = err ?: eadr_store(region, offset, data, length);
		if (dice % 64 == 2)
			err = err ?: eadr_flush(region, offset, length);
		*loaded = crc32(*loaded, (const uint8_t *)data, dice % 4 == 1 ? length : 0);
	}
	memset(data, 0, sizeof(data));
	return err;
}

/* As the library does in a larger region. */
static void pack_data(struct eadr_region *region)
{
	struct eadr_local *local = eadr_local_of(region);
	u64 data = local->machine->image.area[EADR_AREA_DATA];

	eadr_packed_start(&local->host.packed, local->host.base + data, data, region->size);
}

TEST(streams_and_packing_change_nothing)
{
	static const char *const machines[] = {
		"tiny scheme=none",
		"tiny scheme=bbe nvm.page=open aes.latency=300",
		"tiny scheme=sepencr xor.latency=3",
		"tiny scheme=sepencr l1.size=1K l2.size=4K l3.size=8K counter_cache.size=128",
		"tiny scheme=cme model=adr",
		"tiny scheme=osiris",
		"tiny scheme=supermem wpq.merge=off",
	};

	SKIP_WITHOUT(TEST_IMAGE);
	for (size_t i = 0; i < ARRAY_SIZE(machines); i++) {
		struct eadr_stat stats[2][64] = {};
		uint32_t loaded[2] = {};

		for (int fast = 0; fast < 2; fast++) {
			struct eadr_region *region;
			struct eadr_config *config;

			ASSERT_OK(test_config(machines[i], &config));
			ASSERT_OK(eadr_open_temporary(STREAM_SIZE, config, &region));
			eadr_config_free(config);
			(fast ? pack_data : turn_shortcuts_off)(region);
			ASSERT_OK(stream(region, &loaded[fast]));
			EXPECT_EQ(fast && EADR_FAST, !!eadr_local_of(region)->machine->stream_used);
			EXPECT_TRUE(!i || test_stat(region, "counter_overflows"));
			ASSERT_OK(eadr_power_fail(region) ?: eadr_recover(region));
			ASSERT_LE(eadr_get_stats(region, stats[fast], 64), 64);
			eadr_close(region);
		}
		EXPECT_EQ(loaded[0], loaded[1]) TH_LOG("%s", machines[i]);
		for (size_t n = 0; n < 64; n++) {
			EXPECT_EQ(stats[0][n].value, stats[1][n].value)
			TH_LOG("%s: %s", machines[i], stats[0][n].name);
		}
	}
}

#define DISK_PAGES 48

/* Now and then makes the sets of a page differ, in their ages, their tags or their dirty bits. */
static int disturb(struct eadr_region *region, uint64_t page, uint64_t dice, void *data)
{
	uint64_t offset = page + (dice >> 8) % 4096;

	switch (dice % 64) {
	case 0:
		return eadr_store(region, offset, data, 1);
	case 1:
		return eadr_load(region, offset, data, 512);
	case 2:
		return eadr_flush(region, offset, 512) ?: eadr_fence(region);
	case 3:
		return eadr_store(region, offset & ~63, data, 4096);
	case 4:
		return eadr_load(region, offset & ~63, data, 4096);
	case 5:
		return eadr_power_fail(region) ?: eadr_recover(region);
	default:
		return 0;
	}
}

/* Whole pages, as from a block device. */
static int use_as_a_disk(struct eadr_region *region, uint32_t *loaded)
{
	static uint64_t data[3 * 512];
	uint64_t random = 3, page = 0;
	int err = 0;

	for (int round = 0; round < 3000 && !err; round++) {
		uint64_t dice = test_random(&random), length = 4096 * (1 + (dice >> 8) % 3);

		page = (dice & 16 ? dice >> 32 : page + 3) % (DISK_PAGES - 2);
		for (size_t i = 0; i < ARRAY_SIZE(data); i += 8)
			data[i] = test_random(&random);
		err = disturb(region, page * 4096, dice >> 16, data);
		if (!err && dice % 4 == 3)
			err = eadr_load(region, page * 4096, data, length);
		else if (!err)
			err = eadr_store(region, page * 4096, data, length);
		*loaded = crc32(*loaded, (const uint8_t *)data, sizeof(data));
	}
	memset(data, 0, sizeof(data));
	return err ?: eadr_power_fail(region);
}

TEST(whole_pages_change_nothing)
{
	static const char *const machines[] = {
		"scheme=none l1.size=4K l1.ways=1 l2.size=8K l2.ways=2 l3.size=16K l3.ways=2",
		"scheme=bbe l1.size=8K l2.size=32K l3.size=64K counter_cache.size=512",
		"scheme=sepencr l1.size=16K l2.size=32K l2.ways=4 l3.size=128K l3.ways=4",
		"scheme=cme model=adr l1.size=8K l2.size=32K l2.ways=2 l3.size=32K",
		"scheme=osiris l1.size=8K l2.size=32K l3.size=64K",
		"scheme=bbe l1.size=8K l2.size=16K l2.ways=4 l3.size=32K",
	};
	enum test_host host = test_host_missing(TEST_DEVICE) ? TEST_IMAGE : TEST_DEVICE;

	for (size_t i = 0; i < ARRAY_SIZE(machines); i++) {
		struct known plain = run(_metadata, TEST_IMAGE, false, machines[i],
					 DISK_PAGES * 4096, use_as_a_disk);

		expect_same(
			_metadata, &plain,
			run(_metadata, host, true, machines[i], DISK_PAGES * 4096, use_as_a_disk));
	}
}

TEST_HARNESS_MAIN
