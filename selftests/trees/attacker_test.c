// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * An attacker who stays. "crashtest --tamper" changes one failed image once. Here lines of earlier
 * images are put back at random, at failure after failure, while the machine goes on writing over
 * the damage. No load may ever return an older value.
 */
#include "lib/harness.h"
#include "lib/model.h"
#include "lib/scatter.h"
#include "pmem-emu/chip/chip.h"
#include "user/lib/local.h"

#define ROUNDS 12

struct attack {
	struct eadr_region *region;
	struct scatter scatter;
	uint8_t *nvm, *older, *honest; /* all that follows the chip file */
	size_t bytes;
	uint64_t random, detections;
};

/* Puts back a random share of the lines in which the image differs from the older one. */
static void replay_lines(struct attack *attack)
{
	uint64_t share = 1ULL << test_random(&attack->random) % 7;

	memcpy(attack->honest, attack->nvm, attack->bytes);
	for (size_t at = 0; at < attack->bytes; at += 64)
		if (memcmp(attack->nvm + at, attack->older + at, 64) &&
		    test_random(&attack->random) % share == 0)
			memcpy(attack->nvm + at, attack->older + at, 64);
}

/* A store that is refused leaves the line as it was. One that is accepted may yet be dropped. */
static int store_some(struct attack *attack)
{
	for (int i = 0; i < 60; i++) {
		unsigned int cut;
		int err = scatter_store(&attack->scatter, attack->region, 1, &cut);

		if (err == -EILSEQ)
			attack->scatter.value[cut]--;
		else if (err)
			return err;
	}
	return 0;
}

static int check_lines(struct attack *attack)
{
	for (unsigned int line = 0; line < SCATTER_LINES; line++) {
		int err = scatter_check(&attack->scatter, attack->region, line);

		if (err && err != -EILSEQ)
			return err;
		attack->detections += !!err;
	}
	return 0;
}

static bool is_powered(struct attack *attack)
{
	return eadr_machine_powered(eadr_local_of(attack->region)->machine);
}

/* Returns 1 once the image is refused for good. */
static int run_round(struct attack *attack)
{
	int err = store_some(attack) ?: eadr_power_fail(attack->region);

	if (err)
		return err;
	replay_lines(attack);
	err = eadr_recover(attack->region);
	attack->detections += err == -EILSEQ;
	if (err == -EILSEQ && !is_powered(attack)) {
		memcpy(attack->nvm, attack->honest, attack->bytes);
		err = eadr_recover(attack->region);
	}
	if (err && err != -EILSEQ)
		return err;
	if (test_random(&attack->random) % 2)
		memcpy(attack->older, attack->honest, attack->bytes);
	return is_powered(attack) ? check_lines(attack) : 1;
}

static void attack_machine(struct __test_metadata *_metadata, const char *machine, uint64_t seed)
{
	struct attack attack = { .scatter = { .random = seed }, .random = ~seed };
	struct eadr_config *config;
	struct eadr_local *local;
	int result = 0;

	attack.scatter.adr = strstr(machine, "=adr");
	ASSERT_OK(test_config(machine, &config));
	ASSERT_OK(eadr_open_temporary(SCATTER_SIZE, config, &attack.region));
	eadr_config_free(config);
	local = eadr_local_of(attack.region);
	attack.nvm = local->host.base + local->machine->image.area[EADR_AREA_TAGS];
	attack.bytes = local->host.bytes - local->machine->image.area[EADR_AREA_TAGS];
	attack.older = malloc(2 * attack.bytes);
	ASSERT_NE(NULL, attack.older);
	attack.honest = attack.older + attack.bytes;
	ASSERT_OK(store_some(&attack) ?: store_some(&attack) ?: eadr_power_fail(attack.region));
	memcpy(attack.older, attack.nvm, attack.bytes);
	ASSERT_OK(eadr_recover(attack.region));
	for (int round = 0; round < ROUNDS && !result; round++)
		result = run_round(&attack);
	EXPECT_GE(result, 0) TH_LOG("%s, seed %d: %s", machine, (int)seed, strerror(-result));
	EXPECT_GT(attack.detections, 0) TH_LOG("%s", machine);
	free(attack.older);
	eadr_close(attack.region);
}

TEST(no_replay_is_ever_read)
{
	const char *machine, *seeds = getenv("EADR_TEST_SEEDS") ?: "1";

	for (int seed = 0; seed < atoi(seeds); seed++)
		for (unsigned int i = 0; (machine = scatter_pair(i)); i++)
			attack_machine(_metadata, machine, 1000 * seed + i);
}

TEST_HARNESS_MAIN
