// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The machine is given the stores that survive in the state, each on its thread's core, and
 * must give all of them back. Under ADR each is also written back at once, as an eviction may
 * do: the state, and not the machine's own luck, decides what is lost.
 */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "user/common/process/alloc.h"
#include "machine_replay.h"
#include "user/common/process/signals.h"
#include "user/common/audit.h"

#define BATCH 768

struct machine_replay {
	struct trace *trace;
	struct eadr_region *region;
	struct recovery *recovery;
	struct eadr_audit audit;
	int audit_error;
	bool lost_lines;
};

uint64_t recovery_size(const struct trace *trace)
{
	return (uint64_t)(trace->page_count ?: 1) * PAGE_BYTES;
}

/* What the files held at first is durable. */
static int store_start(struct machine_replay *replay)
{
	static const uint8_t zeros[EADR_LINE_SIZE];
	struct trace *trace = replay->trace;
	struct eadr_region *region = replay->region;
	uint64_t size = (uint64_t)trace->page_count * PAGE_BYTES;
	int err = 0;

	trace_seek(trace, 0);
	for (uint64_t at = 0; !err && at < size; at += EADR_LINE_SIZE) {
		if (!memcmp(trace->image + at, zeros, EADR_LINE_SIZE))
			continue;
		err = eadr_store(region, at, trace->image + at, EADR_LINE_SIZE);
		err = err ?: eadr_flush(region, at, EADR_LINE_SIZE);
	}
	return err ?: eadr_fence(region);
}

static int store_survivors(struct machine_replay *replay, const struct state *state)
{
	const struct trace *trace = replay->trace;
	uint32_t last = trace->points[state->point].last;
	size_t count = 0, lost = 0;
	struct eadr_op ops[BATCH];
	struct eadr_info info;
	int err = eadr_describe(replay->region, &info, NULL);

	for (uint32_t i = 1; !err && i <= last; i++) {
		const struct store *store = &trace->stores[i];
		uint16_t core = store->thread % info.cores;

		if (lost < state->count && state->lost[lost] == i) {
			lost++;
			continue;
		}
		if (store->metadata)
			continue;
		ops[count++] = (struct eadr_op){
			EADR_STORE,	core,	       0,
			store->address, store->length, trace->pool + store->bytes,
		};
		if (trace->model.adr || store->non_temporal) {
			ops[count++] = (struct eadr_op){ EADR_FLUSH, core, 0, store->address, 1 };
			ops[count++] = (struct eadr_op){ EADR_FENCE, core };
		}
		if (count + 3 > BATCH) {
			err = eadr_interrupted() ? eadr_fail_interrupted() :
						   eadr_submit(replay->region, ops, count, NULL);
			count = 0;
		}
	}
	return err ?: eadr_submit(replay->region, ops, count, NULL);
}

static void on_transfer(const struct eadr_transfer *transfer, void *arg)
{
	struct machine_replay *replay = arg;
	const struct eadr_audited_block *other;
	int finding = eadr_audit_transfer(&replay->audit, transfer, 0, &other);
	char **faults = replay->recovery->faults;

	if (finding < 0)
		replay->audit_error = finding;
	else if (finding == EADR_FOUND_PLAINTEXT && !faults[FAULT_LEAK])
		faults[FAULT_LEAK] = format_text("plaintext left the chip, in a %s line",
						 eadr_transfer_kind_word(transfer->kind));
	else if (finding == EADR_FOUND_SHARED_PAD && !faults[FAULT_PAD_REUSE])
		faults[FAULT_PAD_REUSE] = format_text("a pad left the chip over two plaintexts");
}

static int fail_and_recover(struct machine_replay *replay, const struct recovery_options *options)
{
	struct eadr_region *region = replay->region;
	int err = options->encrypted ? eadr_watch_bus(region, on_transfer, replay) : 0;

	err = err ?: eadr_power_fail(region);
	if (err)
		return err;
	for (uint64_t cut = options->nested; !err || err == -ECANCELED; cut += 1 + cut / 4) {
		err = eadr_arm(region, cut, 0) ?: eadr_recover(region);
		if (!err)
			break;
	}
	replay->lost_lines = err == -ENODATA;
	if (replay->lost_lines)
		err = 0;
	err = err ?: replay->audit_error;
	err = err ?: eadr_arm(region, 0, 0);
	return err ?: eadr_watch_bus(region, NULL, NULL);
}

static int compare(const uint8_t *expected, void *arg)
{
	const struct machine_replay *replay = arg;
	const struct trace *trace = replay->trace;
	const uint8_t *image = replay->recovery->image;
	uint64_t size = (uint64_t)trace->page_count * PAGE_BYTES, first = 0, count = 0;
	char *path;

	if (!size || !memcmp(image, expected, size))
		return 0;
	for (uint64_t at = 0; at < size; at++)
		if (image[at] != expected[at] && !count++)
			first = at;
	path = inode_path(trace, inode_at(trace, first));
	replay->recovery->faults[FAULT_WRONG_BYTES] = format_text(
		"the machine lost %" PRIu64 " bytes that it must keep, such as %s+0x%" PRIx64 "%s",
		count, path, file_offset(trace, first),
		replay->lost_lines ? ": its drain did not save every line" : "");
	free(path);
	return 0;
}

int recover_state(const struct state *state, struct trace *trace,
		  const struct recovery_options *options, struct recovery *recovery)
{
	struct machine_replay replay = { trace, .recovery = recovery };
	uint64_t size = recovery_size(trace);
	int err;

	*recovery = (struct recovery){ need_memory(malloc(size)) };
	err = eadr_open_temporary(size, options->config, &replay.region);
	if (err)
		return err;
	err = store_start(&replay) ?: store_survivors(&replay, state);
	err = err   ?:
		      eadr_get_stat(replay.region, "counter_overflows",
				    &recovery->counter_overflows);
	err = err ?: fail_and_recover(&replay, options);
	err = err ?: eadr_load(replay.region, 0, recovery->image, size);
	err = err ?: state_visit(state, trace, compare, &replay);
	eadr_close(replay.region);
	eadr_audit_free(&replay.audit);
	return err;
}

void recovery_free(struct recovery *recovery)
{
	free(recovery->image);
	for (int i = 0; i < MACHINE_FAULTS; i++)
		free(recovery->faults[i]);
}
