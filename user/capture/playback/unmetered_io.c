// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <string.h>

#include "unmetered_io.h"
#include "file_map.h"

#define PAGE_LINES (FILE_MAP_PAGE / EADR_LINE_SIZE)
#define FAILURE_SEED 1

static int get_stats(struct eadr_region *region, struct eadr_stat *stats)
{
	int count = eadr_get_stats(region, stats, UNMETERED_MAX_STATS);

	return count < UNMETERED_MAX_STATS ? count : UNMETERED_MAX_STATS;
}

/*
 * What the statistic at @index is with @value counted since the last reset. Most add up. Two
 * percentiles do not, and the larger of them is an upper bound on that of all their reads.
 */
static uint64_t with_carried(const struct unmetered_io *io, const struct eadr_stat *stats,
			     int index, uint64_t value)
{
	uint64_t carried = io->carried[index];
	int cycles = 0;

	if (!strcmp(stats[index].name, "nvm_read_latency_p99"))
		return value > carried ? value : carried;
	if (strcmp(stats[index].name, "nvm_last_write_cycle"))
		return carried + value;
	while (strcmp(stats[cycles].name, "cycles"))
		cycles++;
	return value ? io->carried[cycles] + value : carried;
}

/* A statistic that tells of the present, such as dirty_lines, outlasts a reset and is not carried. */
int unmetered_enter(struct unmetered_io *io)
{
	struct eadr_stat before[UNMETERED_MAX_STATS], after[UNMETERED_MAX_STATS];
	int count = get_stats(io->region, before);
	int err = count < 0 ? count : eadr_reset_stats(io->region);

	count = err ?: get_stats(io->region, after);
	if (count < 0)
		return count;
	for (int i = 0; i < count; i++)
		after[i].value = with_carried(io, before, i, before[i].value - after[i].value);
	for (int i = 0; i < count; i++) {
		io->carried[i] = after[i].value;
		if (io->events_until_crash && !strcmp(before[i].name, "events"))
			io->events_until_crash -= before[i].value;
	}
	return io->events_until_crash ? eadr_arm(io->region, 0, FAILURE_SEED) : 0;
}

int unmetered_leave(struct unmetered_io *io)
{
	int err = eadr_reset_stats(io->region);

	return err || !io->events_until_crash ?
		       err :
		       eadr_arm(io->region, io->events_until_crash, FAILURE_SEED);
}

int unmetered_write(struct unmetered_io *io, uint64_t offset, const uint8_t *data, size_t length)
{
	size_t skip = offset % EADR_LINE_SIZE, changed = 0;
	size_t lines = (skip + length + EADR_LINE_SIZE - 1) / EADR_LINE_SIZE;
	uint8_t old[FILE_MAP_PAGE] = {}, new[FILE_MAP_PAGE];
	struct eadr_op ops[PAGE_LINES];
	int err;

	for (size_t i = 0; i < lines; i++)
		ops[i] = (struct eadr_op){ .code = EADR_LOAD_UNCACHED,
					   .offset = offset - skip + i * EADR_LINE_SIZE,
					   .length = EADR_LINE_SIZE,
					   .data = old + i * EADR_LINE_SIZE };
	err = eadr_submit(io->region, ops, lines, NULL);
	if (err)
		return err;
	memcpy(new, old, lines * EADR_LINE_SIZE);
	if (data)
		memcpy(new + skip, data, length);
	else
		memset(new + skip, 0, length);
	for (size_t i = 0; i < lines; i++) {
		if (!memcmp(old + i * EADR_LINE_SIZE, new + i *EADR_LINE_SIZE, EADR_LINE_SIZE))
			continue;
		ops[changed] = ops[i];
		ops[changed].code = EADR_STORE_UNCACHED;
		ops[changed++].data = new + i *EADR_LINE_SIZE;
	}
	return changed ? eadr_submit(io->region, ops, changed, NULL) : 0;
}

int unmetered_stats(const struct unmetered_io *io, struct eadr_stat stats[UNMETERED_MAX_STATS])
{
	int count = get_stats(io->region, stats);

	for (int i = 0; i < count; i++)
		stats[i].value = with_carried(io, stats, i, stats[i].value);
	return count;
}
