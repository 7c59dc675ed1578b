// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "tx.h"

#define REGION_UNIT 4096

static const struct structure *const structures[] = {
	&array_structure, &queue_structure, &btree_structure, &hash_structure, &rbtree_structure,
};

const char *workload_name(unsigned int index)
{
	return index < sizeof(structures) / sizeof(*structures) ? structures[index]->name : NULL;
}

static int check_range(const char *option, uint64_t value, uint64_t min, uint64_t max,
		       char *message)
{
	if (value >= min && value <= max)
		return 0;
	return workload_fail(message, -EINVAL,
			     "%s must be from %" PRIu64 " to %" PRIu64 ", not %" PRIu64, option,
			     min, max, value);
}

static int check_options(const struct workload_options *options, char *message)
{
	if (check_range("--items", options->items, 1, WORKLOAD_MAX_ITEMS, message) ||
	    check_range("--threads", options->threads, 1, WORKLOAD_MAX_THREADS, message))
		return -EINVAL;
	return check_range("--tx-size", options->tx_size, WORKLOAD_MIN_TX_SIZE,
			   WORKLOAD_MAX_TX_SIZE, message);
}

int layout_structure(const struct workload_options *options, const struct structure **structure,
		     char message[WORKLOAD_MESSAGE_SIZE])
{
	const char *name = options->name ? options->name : "";

	for (unsigned int i = 0; workload_name(i); i++) {
		if (!strcmp(name, workload_name(i))) {
			*structure = structures[i];
			return check_options(options, message);
		}
	}
	workload_fail(message, 0,
		      "unknown workload '%.64s'; choose array, queue, btree, hash or rbtree", name);
	return -EINVAL;
}

static uint64_t whole_lines(uint64_t bytes)
{
	return round_up_to(bytes, EADR_LINE_SIZE);
}

void layout_instance(const struct structure *structure, const struct workload_options *options,
		     unsigned int core, struct instance *instance)
{
	uint64_t item_size = whole_lines(options->tx_size);
	uint64_t log, table, nodes, items, bytes, head;
	struct needs needs = { 0 };

	structure->needs(options, &needs);
	log = whole_lines(sizeof(struct head));
	table = log + whole_lines(needs.log_bytes + undo_entry_size(sizeof(struct tally)));
	nodes = table + whole_lines(needs.table_bytes);
	items = nodes + whole_lines(needs.nodes * needs.node_size);
	bytes = items + needs.items * item_size;
	head = sizeof(struct header) + core * bytes;

	*instance = (struct instance){
		.core = core,
		.tx_size = options->tx_size,
		.target = options->items,
		.head = head,
		.log = head + log,
		.table = head + table,
		.end = head + bytes,
	};
	instance->nodes =
		(struct pool){ HEAD(instance, nodes), head + nodes, needs.node_size, needs.nodes };
	instance->items =
		(struct pool){ HEAD(instance, items), head + items, item_size, needs.items };
}

uint64_t layout_region_size(const struct structure *structure,
			    const struct workload_options *options)
{
	struct instance last;

	layout_instance(structure, options, options->threads - 1, &last);
	return round_up_to(last.end, REGION_UNIT);
}

void layout_header(const struct workload_options *options, struct header *header)
{
	uint64_t words[offsetof(struct header, checksum) / sizeof(uint64_t)];

	*header = (struct header){
		.state = HEADER_BUILT,
		.items = options->items,
		.tx_size = options->tx_size,
		.threads = options->threads,
		.seed = options->seed,
	};
	memcpy(header->name, options->name, strnlen(options->name, sizeof(header->name) - 1));
	memcpy(words, header, sizeof(words));
	header->checksum = mix_words(0, words, sizeof(words) / sizeof(*words));
}
