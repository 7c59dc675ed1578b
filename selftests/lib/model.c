// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "user/common/error.h"
#include "user/lib/image.h"
#include "model.h"

#define WORDS (MODEL_SIZE / 8)
#define LONGEST 200
#define HOT_LINES 4

/* Under ADR, a value that a word had and may come back to. */
struct past {
	u64 value;
	u32 word;
	u32 until; /* the step that overwrote it */
};

struct model {
	struct eadr_region *region;
	uint64_t random;
	struct eadr_info info;
	bool adr;
	u32 step;
	u64 now[WORDS];
	u64 seen[WORDS];
	u32 safe_since[MODEL_SIZE / 64]; /* the last step that flushed and fenced the line */
	size_t pasts;
	struct past past[];
};

static char complaint[256];

const char *model_machine(unsigned int index)
{
	static const char *const machines[] = {
		"tiny scheme=none",
		"tiny scheme=cme",
		"tiny scheme=eadr-cme",
		"tiny scheme=bbe",
		"tiny scheme=sepencr",
		"tiny scheme=sepencr-pool",
		"tiny scheme=none model=adr",
		"tiny scheme=cme model=adr",
		"tiny scheme=cme model=write-only dilemma=leak",
		"tiny scheme=bbe model=all-op cores=1 l1.ways=1 l2.size=1536 l3.size=2560 l3.ways=20",
		"tiny scheme=sepencr-pool pool.size=2K l1.size=1K l3.size=6K l3.ways=12 nvm.banks=2",
		"tiny scheme=sepencr-regen",
		"tiny scheme=sepencr-regen cores=1 l3.size=6K l3.ways=12",
		"tiny scheme=supermem wpq.merge=off nvm.page=open",
		"tiny scheme=bbb",
		"tiny scheme=osiris",
	};

	return index < ARRAY_SIZE(machines) ? machines[index] : NULL;
}

static u64 pick(struct model *model, u64 below)
{
	return test_random(&model->random) % below;
}

/* Half of the accesses go to a few lines, whose minor counters then overflow. */
static u64 pick_offset(struct model *model, u64 length)
{
	if (pick(model, 2))
		return pick(model, MODEL_SIZE - length + 1);
	return pick(model, HOT_LINES) * 2112 + pick(model, 8);
}

static const char *complain(struct model *model, const char *what, u64 offset)
{
	snprintf(complaint, sizeof(complaint), "step %u, offset %#llx: %s", model->step, offset,
		 what);
	return complaint;
}

static void apply(struct model *model, u64 offset, const u8 *data, u64 length)
{
	u64 word;

	for (word = offset / 8; model->adr && word * 8 < offset + length; word++)
		model->past[model->pasts++] = (struct past){ model->now[word], word, model->step };
	memcpy((u8 *)model->now + offset, data, length);
}

static bool may_hold(const struct model *model, u32 word)
{
	const struct past *past;

	for (past = model->past; past < model->past + model->pasts; past++)
		if (past->word == word && past->value == model->seen[word] &&
		    past->until > model->safe_since[word / 8])
			return true;
	return model->seen[word] == model->now[word];
}

static const char *power_up(struct model *model)
{
	int err;

	do {
		eadr_arm(model->region, pick(model, 2) ? 1 + pick(model, 40) : 0, model->step);
		err = eadr_recover(model->region);
	} while (err == -ECANCELED);
	if (err || eadr_arm(model->region, 0, model->step) ||
	    eadr_load(model->region, 0, model->seen, MODEL_SIZE))
		return complain(model, eadr_errmsg(), 0);
	return NULL;
}

/* @data is the store that the failure cut, if any. */
static const char *recover(struct model *model, u64 offset, const u8 *data, u64 length)
{
	const char *wrong = power_up(model);
	u64 kept = 0;
	u32 word;

	if (wrong)
		return wrong;
	while (kept < length) {
		u64 next = min(ALIGN(offset + kept + 1, 8) - offset, length);

		if (!model->adr && memcmp((u8 *)model->seen + offset, data, next) != 0)
			break;
		kept = next;
	}
	if (kept)
		apply(model, offset, data, kept);
	for (word = 0; word < WORDS; word++)
		if (model->seen[word] != model->now[word] && !may_hold(model, word))
			return complain(model, "wrong after recovery", word * 8ULL);
	memcpy(model->now, model->seen, MODEL_SIZE);
	model->pasts = 0;
	return NULL;
}

static const char *settle(struct model *model, int err, u64 offset, const u8 *data, u64 length)
{
	if (err == -ECANCELED)
		return recover(model, offset, data, length);
	return err ? complain(model, eadr_errmsg(), offset) : NULL;
}

static int submit(struct model *model, enum eadr_opcode code, u16 core, u64 offset, u64 length,
		  void *data)
{
	const struct eadr_op op = { code, core, 0, offset, length, data };

	return eadr_submit(model->region, &op, 1, NULL);
}

static const char *flush(struct model *model, u16 core, u64 offset, u64 length)
{
	int err = submit(model, EADR_FLUSH, core, offset, length, NULL);
	u64 line;

	if (err || !pick(model, 8))
		return settle(model, err, 0, NULL, 0);
	err = submit(model, EADR_FENCE, core, 0, 0, NULL);
	for (line = offset / 64; !err && line * 64 < offset + length; line++)
		model->safe_since[line] = model->step;
	return settle(model, err, 0, NULL, 0);
}

static const char *store(struct model *model, enum eadr_opcode code, u16 core, u64 offset,
			 u64 length)
{
	u8 data[LONGEST];
	u64 i;
	int err;

	for (i = 0; i < length; i++)
		data[i] = pick(model, 256);
	err = submit(model, code, core, offset, length, data);
	if (err)
		return settle(model, err, offset, data, length);
	apply(model, offset, data, length);
	return pick(model, 2) ? flush(model, core, offset, length) : NULL;
}

static const char *load(struct model *model, enum eadr_opcode code, u16 core, u64 offset,
			u64 length)
{
	u8 data[LONGEST];
	int err = submit(model, code, core, offset, length, data);

	if (!err && memcmp(data, (u8 *)model->now + offset, length) != 0)
		return complain(model, "a load is wrong", offset);
	return settle(model, err, 0, NULL, 0);
}

static const char *step(struct model *model)
{
	u64 length = 1 + pick(model, pick(model, 2) ? 24 : LONGEST);
	u64 offset = pick_offset(model, length), choice = pick(model, 400);
	u16 core = pick(model, model->info.cores);

	if (choice < 220)
		return store(model, EADR_STORE, core, offset, length);
	if (choice < 360)
		return load(model, EADR_LOAD, core, offset, length);
	if (choice < 380)
		return flush(model, core, offset, length);
	if (choice < 388)
		return store(model, EADR_STORE_UNCACHED, core, ALIGN_DOWN(offset, 64), 64);
	if (choice < 396)
		return load(model, EADR_LOAD_UNCACHED, core, ALIGN_DOWN(offset, 64), 64);
	if (choice < 399)
		return settle(model, eadr_arm(model->region, 1 + pick(model, 300), model->step), 0,
			      NULL, 0);
	return settle(model, eadr_power_fail(model->region) ?: -ECANCELED, 0, NULL, 0);
}

const char *model_run(struct eadr_region *region, uint64_t seed, unsigned int steps)
{
	struct model *model =
		calloc(1, sizeof(*model) + sizeof(struct past) * steps * (LONGEST / 8 + 2));
	const char *wrong = NULL;

	if (!model)
		return "out of memory";
	model->region = region;
	model->random = seed;
	if (eadr_describe(region, &model->info, NULL))
		wrong = eadr_errmsg();
	model->adr = !strcmp(model->info.model, "adr");
	for (model->step = 1; !wrong && model->step <= steps; model->step++)
		wrong = step(model);
	if (!wrong && eadr_power_fail(region))
		wrong = eadr_errmsg();
	free(model);
	return wrong;
}

static int write_sparse(const char *path, const struct eadr_disk_header *header, u64 bytes)
{
	int err = test_write_file(path, header, sizeof(*header));

	if (!err && truncate(path, (off_t)bytes))
		return eadr_fail_errno("%s", path);
	return err;
}

int test_create_salted(const char *path, uint64_t size, const char *settings)
{
	struct eadr_disk_header header;
	struct eadr_config *config;
	struct eadr_image image;
	u8 salt[EADR_SALT_BYTES];
	char chip[PATH_MAX];
	int i, err = test_config(settings, &config);

	if (err)
		return err;
	for (i = 0; i < EADR_SALT_BYTES; i++)
		salt[i] = 0xa0 + i;
	err = eadr_new_image_plan(&image, size, config);
	eadr_config_free(config);
	err = err ?: eadr_image_format(&image, test_key, salt, &header);
	err = err ?: write_sparse(path, &header, image.area[EADR_AREA_END]);
	if (err || !image.tree.levels)
		return err;
	snprintf(chip, sizeof(chip), "%s.chip", path);
	eadr_image_format_chip(&header);
	return write_sparse(chip, &header, eadr_chip_bytes(&image));
}

uint64_t test_stat(struct eadr_region *region, const char *name)
{
	uint64_t value;

	return eadr_get_stat(region, name, &value) ? UINT64_MAX : value;
}

/* Listed, so that a new statistic changes no known answer. */
static const char counted[] =
	"cycles loads stores flushes fences l1_misses l2_misses l3_misses counter_misses nvm_reads "
	"nvm_writes counter_writes counter_overflows early_writebacks events cycles_l1 cycles_l2 "
	"cycles_l3 cycles_nvm cycles_counter cycles_aes cycles_xor cycles_wpq cycles_fence "
	"cycles_cleaning drains drain_lines drain_cycles drain_pj recovery_lines recovery_cycles";

uint32_t test_stats_crc(struct eadr_region *region)
{
	char text[32], *name, *rest = strdupa(counted);
	uint32_t crc = 0;

	while ((name = strsep(&rest, " "))) {
		snprintf(text, sizeof(text), "%" PRIu64 " ", test_stat(region, name));
		crc = crc32(crc, (const uint8_t *)text, strlen(text));
	}
	return crc;
}
