// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Recovers a workload and checks it. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "survey.h"

/* Items pass through a buffer of this size, so memory does not grow with --tx-size. */
#define CHUNK_BYTES (4 * WORKLOAD_MAX_TX_SIZE)

static int load(struct survey *survey, struct eadr_region *region, uint64_t offset, void *data,
		uint64_t length)
{
	int err = length ? eadr_load(region, offset, data, length) : 0;

	return err ? workload_fail(survey->message, err, "%s", eadr_errmsg()) : 0;
}

static int summarise_items(struct survey *survey, struct eadr_region *region)
{
	const struct pool *pool = &survey->at->items;
	uint64_t used = survey->head.items.used, step = CHUNK_BYTES / pool->block_size;
	char chunk[CHUNK_BYTES];

	for (uint64_t first = 0; first < used; first += step) {
		uint64_t count = used - first < step ? used - first : step;
		int err = load(survey, region, pool->base + first * pool->block_size, chunk,
			       count * pool->block_size);

		if (err)
			return err;
		for (uint64_t i = 0; i < count; i++) {
			struct item_summary *item = &survey->items[first + i];
			const char *text = chunk + i * pool->block_size;

			memcpy(&item->first_word, text, sizeof(item->first_word));
			item->id = item_identify(text);
			item->intact = item_matches(survey->at, text, item->id);
		}
	}
	return 0;
}

static int copy_and_judge(struct survey *survey, struct eadr_region *region,
			  const struct structure *structure)
{
	const struct instance *at = survey->at;
	uint64_t nodes = survey->head.nodes.used, items = survey->head.items.used;
	uint64_t table_bytes = at->nodes.base - at->table;
	uint64_t copied = table_bytes + nodes * at->nodes.block_size;
	char *memory = malloc(copied + items * sizeof(*survey->items) + nodes + items + 1);
	int err;

	if (!memory)
		return workload_fail(survey->message, -ENOMEM, "out of memory");
	survey->table = (const uint64_t *)memory;
	survey->nodes = memory + table_bytes;
	survey->items = (struct item_summary *)(memory + copied);
	survey->nodes_seen = (bool *)(survey->items + items);
	survey->items_seen = survey->nodes_seen + nodes;
	memset(survey->nodes_seen, false, nodes + items);

	err = load(survey, region, at->table, memory, copied);
	if (!err)
		err = summarise_items(survey, region);
	if (!err && !survey_judge(survey, structure))
		err = -EBADMSG;
	free(memory);
	return err;
}

/* Copies an instance out of the region, checks it, and gives its tally. */
static int survey_instance(struct eadr_region *region, const struct structure *structure,
			   const struct instance *at, struct tally *tally,
			   char message[WORKLOAD_MESSAGE_SIZE])
{
	struct survey survey = { .at = at, .message = message };
	int err;

	err = load(&survey, region, at->head, &survey.head, sizeof(survey.head));
	if (err)
		return err;
	if (survey.head.nodes.used > at->nodes.capacity ||
	    survey.head.items.used > at->items.capacity) {
		survey_fault(&survey, "the allocator has handed out more blocks than it has");
		return -EBADMSG;
	}
	*tally = survey.head.tally;
	return copy_and_judge(&survey, region, structure);
}

struct recovery {
	struct tx tx;
	bool rolled_back;
};

static void roll_back(struct tx *tx)
{
	((struct recovery *)tx)->rolled_back = tx_roll_back(tx);
}

static int verify_thread(struct eadr_region *region, const struct eadr_info *info,
			 const struct structure *structure, unsigned int thread,
			 struct workload_verdict *verdict)
{
	struct recovery recovery = {};
	struct tally tally;
	int err;

	tx_init(&recovery.tx, region, info, verdict->message);
	layout_instance(structure, &verdict->options, thread, &recovery.tx.at);
	err = tx_try(&recovery.tx, roll_back);
	if (err)
		return err;
	verdict->rolled_back += recovery.rolled_back;

	err = survey_instance(region, structure, &recovery.tx.at, &tally, verdict->message);
	if (err)
		return err;
	verdict->committed[thread] = tally.transactions;
	verdict->transactions += tally.transactions;
	verdict->items += tally.items;
	verdict->digest = mix(verdict->digest) ^ tally.digest;
	return 0;
}

/* Takes the options from @header, if it is just what they would have produced. */
static const struct structure *believe(const struct header *header, const struct eadr_info *info,
				       struct workload_verdict *verdict)
{
	char name[sizeof(header->name) + 1] = "";
	struct workload_options options = {
		.name = memcpy(name, header->name, sizeof(header->name)),
		.items = header->items,
		.tx_size = header->tx_size,
		.threads = header->threads,
		.seed = header->seed,
	};
	const struct structure *structure;
	struct header expected;

	layout_header(&options, &expected);
	if (memcmp(&expected, header, sizeof(expected)) ||
	    layout_structure(&options, &structure, verdict->message) ||
	    options.threads > info->cores || layout_region_size(structure, &options) > info->size)
		return NULL;
	verdict->options = options;
	verdict->options.name = structure->name;
	return structure;
}

static bool looks_like_header(const struct header *header)
{
	struct workload_options options = { header->name,    0,
					    header->items,   header->tx_size,
					    header->threads, header->seed };
	struct header expected;

	layout_header(&options, &expected);
	return header->state == HEADER_BUILT || header->checksum == expected.checksum;
}

int workload_verify(struct eadr_region *region, const char *name, struct workload_verdict *verdict)
{
	struct workload_options asked = WORKLOAD_DEFAULTS;
	const struct structure *wanted, *found;
	struct eadr_info info;
	struct header header;
	int err;

	memset(verdict, 0, sizeof(*verdict));
	asked.name = name;
	err = layout_structure(&asked, &wanted, verdict->message);
	if (err)
		return err;
	err = eadr_describe(region, &info, NULL);
	if (!err)
		err = eadr_load(region, 0, &header, sizeof(header));
	if (err)
		return workload_fail(verdict->message, err, "%s", eadr_errmsg());

	if (header.state == HEADER_BUILDING)
		return 0;
	if (!looks_like_header(&header))
		return workload_fail(verdict->message, -ENOENT, "the region holds no workload");
	found = believe(&header, &info, verdict);
	if (!found)
		return workload_fail(verdict->message, -EBADMSG,
				     "the workload's header is damaged");
	if (found != wanted)
		return workload_fail(verdict->message, -ENOENT, "the region holds %s, not %s",
				     found->name, wanted->name);

	verdict->built = true;
	for (unsigned int i = 0; !err && i < verdict->options.threads; i++)
		err = verify_thread(region, &info, found, i, verdict);
	return err;
}

static bool same_shape(const struct workload_options *a, const struct workload_options *b)
{
	return a->items == b->items && a->tx_size == b->tx_size && a->threads == b->threads &&
	       a->seed == b->seed;
}

int workload_check(const struct workload *workload, struct eadr_region *region,
		   struct workload_verdict *verdict)
{
	int err = workload_verify(region, workload->options.name, verdict);

	/* Until initialization is acknowledged, the region may still have its old contents. */
	if (!workload->built)
		return err == -ENOENT ? 0 : err;
	if (err && err != -ENOENT)
		return err;
	if (!verdict->built || !same_shape(&workload->options, &verdict->options))
		return workload_fail(verdict->message, -EBADMSG,
				     "the structure was built, but the region does not hold it");

	/* The failure can fall between a commit and its acknowledgement. */
	for (unsigned int i = 0; i < workload->options.threads; i++)
		if (verdict->committed[i] - workload->committed[i] > 1)
			return workload_fail(
				verdict->message, -EBADMSG,
				"thread %u: %" PRIu64
				" transactions were committed, but the region holds %" PRIu64,
				i, workload->committed[i], verdict->committed[i]);
	return 0;
}
