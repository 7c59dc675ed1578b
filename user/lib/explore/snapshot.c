// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <sys/mman.h>

#include "user/common/error.h"
#include "snapshot.h"
#include "user/common/table.h"

#define BLOCK 256

struct eadr_saved_block {
	u64 index;
	u8 bytes[BLOCK];
};

static void *map_private(int fd, u64 bytes)
{
	void *base = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_NORESERVE | (fd < 0 ? MAP_ANONYMOUS : 0), fd, 0);

	if (base == MAP_FAILED)
		return NULL;
	madvise(base, bytes, MADV_NOHUGEPAGE);
	return base;
}

/* Going back uses counters again, so a file that saw it would be shown pads twice. */
static bool shield_file(struct eadr_snapshots *snapshots)
{
	struct eadr_host *host = &snapshots->local->host;
	u8 *base = map_private(host->fd, host->bytes);
	void *chip = NULL;

	if (!base)
		return false;
	if (host->chip_fd >= 0)
		chip = mmap(base, host->chip_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_FIXED,
			    host->chip_fd, 0);
	if (chip == MAP_FAILED) {
		munmap(base, host->bytes);
		return false;
	}
	snapshots->file_base = host->base;
	snapshots->file_reserved = host->reserved[true];
	host->base = base;
	host->reserved[true] = NULL;
	return true;
}

int eadr_snapshots_begin(struct eadr_snapshots *snapshots, struct eadr_local *local)
{
	bool ready;
	size_t size;

	*snapshots = (struct eadr_snapshots){ .local = local };
	eadr_packed_spread(&local->host.packed);
	eadr_machine_memory(local->machine, &size);
	snapshots->saved = map_private(-1, local->host.bytes / BLOCK);
	ready = snapshots->saved && (local->host.fd < 0 || shield_file(snapshots));
	for (int i = 0; ready && i < EADR_SNAPSHOT_DEPTH - 1; i++) {
		snapshots->level[i].chip = malloc(size);
		ready = snapshots->level[i].chip;
	}
	if (ready)
		return 0;
	eadr_snapshots_end(snapshots);
	return eadr_fail(-ENOMEM, "out of memory for snapshots");
}

int eadr_open_again(struct eadr_local *local, struct eadr_machine **machine)
{
	struct eadr_error error;
	int err = eadr_machine_open(&local->host, local->host.bytes, local->key, machine, &error);

	return err ? eadr_fail(err, "%s", error.text) : 0;
}

int eadr_snapshots_keep(struct eadr_snapshots *snapshots)
{
	snapshots->kept = calloc(snapshots->logged + 1, sizeof(*snapshots->kept));
	if (!snapshots->kept)
		return eadr_fail(-ENOMEM, "out of memory for snapshots");
	snapshots->nr_kept = snapshots->logged;
	for (size_t i = 0; i < snapshots->nr_kept; i++) {
		struct eadr_saved_block *block = &snapshots->kept[i];

		block->index = snapshots->log[i].index;
		memcpy(block->bytes, snapshots->local->host.base + block->index * BLOCK, BLOCK);
	}
	return 0;
}

/* The file gets this one execution, so it still sees no pad twice. */
static int write_kept(const struct eadr_snapshots *snapshots)
{
	struct eadr_local *local = snapshots->local;
	struct eadr_machine *machine;
	int err;

	for (size_t i = 0; i < snapshots->nr_kept; i++) {
		err = eadr_host_reserve(&local->host, snapshots->kept[i].index * BLOCK, BLOCK,
					true);
		if (err)
			return eadr_fail(err, "no space for the image: %s", strerror(-err));
	}
	for (size_t i = 0; i < snapshots->nr_kept; i++)
		eadr_host_write(&local->host, snapshots->kept[i].index * BLOCK,
				snapshots->kept[i].bytes, BLOCK);
	err = eadr_open_again(local, &machine);
	if (err)
		return err;
	eadr_machine_free(local->machine);
	local->machine = machine;
	return 0;
}

int eadr_snapshots_end(struct eadr_snapshots *snapshots)
{
	struct eadr_host *host = &snapshots->local->host;
	size_t size;
	int err;

	while (snapshots->depth)
		eadr_snapshot_drop(snapshots);
	if (host->error == -ENOMEM)
		host->error = 0;
	if (snapshots->file_base) {
		munmap(host->base, host->bytes);
		host->base = snapshots->file_base;
		host->reserved[true] = snapshots->file_reserved;
	}
	if (snapshots->saved)
		munmap(snapshots->saved, host->bytes / BLOCK);
	eadr_machine_memory(snapshots->local->machine, &size);
	for (int i = 0; i < EADR_SNAPSHOT_DEPTH && snapshots->level[i].chip; i++) {
		memzero_explicit(snapshots->level[i].chip, size);
		free(snapshots->level[i].chip);
	}
	err = snapshots->kept ? write_kept(snapshots) : 0;
	free(snapshots->kept);
	free(snapshots->log);
	*snapshots = (struct eadr_snapshots){};
	return err;
}

void eadr_snapshot_take_image(struct eadr_snapshots *snapshots)
{
	assert(snapshots->depth < EADR_SNAPSHOT_DEPTH);
	snapshots->level[snapshots->depth].has_chip = false;
	snapshots->level[snapshots->depth++].logged = snapshots->logged;
}

void eadr_snapshot_take(struct eadr_snapshots *snapshots)
{
	size_t size;
	const void *chip = eadr_machine_memory(snapshots->local->machine, &size);

	eadr_snapshot_take_image(snapshots);
	memcpy(snapshots->level[snapshots->depth - 1].chip, chip, size);
	snapshots->level[snapshots->depth - 1].has_chip = true;
}

void eadr_snapshot_restore(struct eadr_snapshots *snapshots)
{
	unsigned int newest = snapshots->depth - 1;
	size_t size;
	void *chip = eadr_machine_memory(snapshots->local->machine, &size);

	if (snapshots->level[newest].has_chip)
		memcpy(chip, snapshots->level[newest].chip, size);
	while (snapshots->logged > snapshots->level[newest].logged) {
		const struct eadr_saved_block *block = &snapshots->log[--snapshots->logged];

		memcpy(snapshots->local->host.base + block->index * BLOCK, block->bytes, BLOCK);
		snapshots->saved[block->index] &= ~(1U << newest);
	}
}

void eadr_snapshot_drop(struct eadr_snapshots *snapshots)
{
	eadr_snapshot_restore(snapshots);
	snapshots->depth--;
}

/* From the newest entry to the oldest, so that each block ends as the oldest has it. */
void eadr_snapshot_replay(struct eadr_snapshots *snapshots, unsigned int level, u64 offset,
			  u64 length)
{
	for (size_t i = snapshots->logged; i > snapshots->level[level].logged; i--) {
		/* The write can move the log. */
		const struct eadr_saved_block block = snapshots->log[i - 1];
		u64 start = max(offset, block.index * BLOCK);
		u64 end = min(offset + length, (block.index + 1) * BLOCK);

		if (start < end)
			eadr_host_write(&snapshots->local->host, start, block.bytes + start % BLOCK,
					end - start);
	}
}

/* What follows a snapshot is always undone, so only the newest one needs to log. */
void eadr_snapshots_log(struct eadr_snapshots *snapshots, u64 offset, size_t length)
{
	u8 bit = 1U << snapshots->depth >> 1;

	for (u64 index = offset / BLOCK; bit && index * BLOCK < offset + length; index++) {
		struct eadr_saved_block *block;

		if (snapshots->saved[index] & bit)
			continue;
		if (!eadr_make_room(&snapshots->log, &snapshots->log_capacity, snapshots->logged,
				    sizeof(*block))) {
			snapshots->local->host.error = -ENOMEM;
			return;
		}
		block = &snapshots->log[snapshots->logged++];
		block->index = index;
		memcpy(block->bytes, snapshots->local->host.base + index * BLOCK, BLOCK);
		snapshots->saved[index] |= bit;
	}
}
