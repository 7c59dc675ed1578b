/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Nested snapshots of a region in this process: a copy of the chip, and an undo log of the image. */
#ifndef EADR_EXPLORE_SNAPSHOT_H
#define EADR_EXPLORE_SNAPSHOT_H

#include "user/lib/local.h"

/* The deepest is never of the chip. */
#define EADR_SNAPSHOT_DEPTH 4

struct eadr_saved_block;

struct eadr_snapshots {
	struct eadr_local *local;
	u8 *file_base; /* the host's own mapping and bitmap, while a private one stands in */
	u64 *file_reserved;
	u8 *saved; /* for each block of the image, a bit for each snapshot that has logged it */
	struct eadr_saved_block *log;
	size_t logged, log_capacity;
	struct eadr_saved_block *kept;
	size_t nr_kept;
	unsigned int depth;
	struct {
		void *chip;
		size_t logged;
		bool has_chip;
	} level[EADR_SNAPSHOT_DEPTH];
};

/* From here to the end, nothing that the machine writes reaches the image's file. */
int eadr_snapshots_begin(struct eadr_snapshots *snapshots, struct eadr_local *local);
/* Goes back to the first snapshot, or to the image that was kept, with the power off. */
int eadr_snapshots_end(struct eadr_snapshots *snapshots);
/* Notes the image as it is now, for the end. */
int eadr_snapshots_keep(struct eadr_snapshots *snapshots);
/* A second machine on the same image, as a host that has just started would have. */
int eadr_open_again(struct eadr_local *local, struct eadr_machine **machine);

void eadr_snapshot_take(struct eadr_snapshots *snapshots);
/* For when the machine will not be used until the snapshot is dropped. */
void eadr_snapshot_take_image(struct eadr_snapshots *snapshots);
/* Goes back to the newest snapshot. The second also forgets it. */
void eadr_snapshot_restore(struct eadr_snapshots *snapshots);
void eadr_snapshot_drop(struct eadr_snapshots *snapshots);
/* Writes a range of the image as it was at the snapshot @level, where the first is 0. */
void eadr_snapshot_replay(struct eadr_snapshots *snapshots, unsigned int level, u64 offset,
			  u64 length);
/* To be called before each write to the image. Without memory, the host refuses the write. */
void eadr_snapshots_log(struct eadr_snapshots *snapshots, u64 offset, size_t length);

#endif
