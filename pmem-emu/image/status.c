// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../host.h"
#include "status.h"

static __le32 status_crc(const struct eadr_disk_status *status)
{
	size_t skip = offsetof(struct eadr_disk_status, phase);

	return cpu_to_le32(eadr_host_crc32((const u8 *)status + skip, sizeof(*status) - skip));
}

void eadr_status_encode(const struct eadr_status *status, struct eadr_disk_status *disk)
{
	*disk = (struct eadr_disk_status){
		.phase = cpu_to_le32(status->phase),
		.next_counter = cpu_to_le64(status->next_counter),
		.sealed_counter = cpu_to_le64(status->sealed_counter),
		.unsafe_shutdowns = cpu_to_le64(status->unsafe_shutdowns),
		.shadow_lines = cpu_to_le64(status->shadow_lines),
		.lost_lines = cpu_to_le64(status->lost_lines),
		.generation = cpu_to_le64(status->generation),
	};
	disk->crc = status_crc(disk);
}

static void write_status(struct eadr_host *host, u32 which, const struct eadr_disk_status *disk)
{
	eadr_host_write(host, offsetof(struct eadr_disk_header, status) + which * sizeof(*disk),
			disk, sizeof(*disk));
}

static void select_status(struct eadr_host *host, u32 which)
{
	eadr_host_commit(host, offsetof(struct eadr_disk_header, selector), which);
}

/*
 * The stamp tells an older image from an older chip file at once. It is only for the message:
 * one that is forged or broken leaves the tree to find the same thing line by line.
 */
static u64 stamp_of(u32 generation)
{
	return (u64)~generation << 32 | generation;
}

static void write_stamp(const struct eadr_image *image, struct eadr_host *host)
{
	if (image->tree.levels)
		eadr_host_commit(host, image->tree.area[EADR_TREE_STAMP],
				 stamp_of(image->status.generation));
}

int eadr_image_check_stamp(const struct eadr_image *image, struct eadr_host *host,
			   struct eadr_error *error)
{
	__le64 stored;
	u64 stamp;
	int behind;

	eadr_host_read(host, image->tree.area[EADR_TREE_STAMP], &stored, sizeof(stored));
	stamp = le64_to_cpu(stored);
	behind = (u32)image->status.generation - (u32)stamp;
	/* A kill can come between a commit and its stamp. */
	if ((stamp && stamp != stamp_of(stamp)) || behind == 0 || behind == 1)
		return 0;
	if (behind < 0)
		return eadr_refuse(error, -ESTALE,
				   "the chip file is stale: it is older than the image");
	return eadr_refuse(
		error, -EILSEQ,
		"the image was tampered with: all of it, from 0x0, is older than its chip file says");
}

/*
 * A reader may believe the new status as soon as it is whole, so the first commit puts it
 * after every earlier write. At rest both copies are the same, and the selector cannot matter.
 */
void eadr_image_commit(struct eadr_image *image, struct eadr_host *host, enum eadr_phase phase)
{
	struct eadr_status *status = &image->status;
	struct eadr_disk_status disk;

	write_stamp(image, host);
	status->phase = phase;
	status->generation += !!image->tree.levels;
	eadr_status_encode(status, &disk);
	select_status(host, status->selector);
	status->selector ^= 1;
	write_status(host, status->selector, &disk);
	select_status(host, status->selector);
	write_status(host, status->selector ^ 1, &disk);
	select_status(host, status->selector);
	write_stamp(image, host);
}

/*
 * The copies differ if a commit was cut, or was made by a writer that leaves the old one. Then
 * their contents give their order, unless they stand for the same contents of the region.
 */
static bool is_later(const struct eadr_disk_status *other, const struct eadr_disk_status *selected)
{
	u32 from = le32_to_cpu(selected->phase), to = le32_to_cpu(other->phase);

	if (other->crc != status_crc(other))
		return false;
	if (other->generation != selected->generation)
		return le64_to_cpu(other->generation) > le64_to_cpu(selected->generation);
	if (other->unsafe_shutdowns != selected->unsafe_shutdowns)
		return le64_to_cpu(other->unsafe_shutdowns) >
		       le64_to_cpu(selected->unsafe_shutdowns);
	if (to == EADR_PHASE_DRAINING)
		return from == EADR_PHASE_RUNNING;
	if (to == EADR_PHASE_FAILED)
		return from == EADR_PHASE_RUNNING || from == EADR_PHASE_DRAINING;
	return to == EADR_PHASE_RUNNING && from == EADR_PHASE_RECOVERING;
}

int eadr_status_parse(struct eadr_image *image, const struct eadr_disk_header *header,
		      struct eadr_error *error)
{
	u64 selector = le64_to_cpu(header->selector), slots = image->geometry.slots;
	const struct eadr_disk_status *disk = &header->status[selector & 1];
	struct eadr_status *status = &image->status;

	if (selector > 1)
		return damaged(error, "the header's selector is neither 0 nor 1");
	if (disk->crc != status_crc(disk))
		return damaged(
			error,
			"the checksum of the status that the header's selector names is wrong");
	if (is_later(&header->status[selector ^ 1], disk)) {
		selector ^= 1;
		disk = &header->status[selector];
	}
	if (le32_to_cpu(disk->phase) >= EADR_PHASES || (disk->generation && !image->tree.levels) ||
	    disk->reserved)
		return too_new(error, "state");
	status->phase = le32_to_cpu(disk->phase);
	status->selector = selector;
	status->next_counter = le64_to_cpu(disk->next_counter);
	status->sealed_counter = le64_to_cpu(disk->sealed_counter);
	status->unsafe_shutdowns = le64_to_cpu(disk->unsafe_shutdowns);
	status->shadow_lines = le64_to_cpu(disk->shadow_lines);
	status->lost_lines = le64_to_cpu(disk->lost_lines);
	status->generation = le64_to_cpu(disk->generation);
	if (!status->next_counter || status->next_counter >> 63 ||
	    status->sealed_counter > status->next_counter)
		return damaged(error, "its crash counter is impossible");
	if (status->shadow_lines > (image->geometry.route == EADR_ROUTE_SHADOW ? slots : 0) ||
	    status->lost_lines > slots - status->shadow_lines)
		return damaged(error, "it counts more drained lines than it has slots");
	return 0;
}
