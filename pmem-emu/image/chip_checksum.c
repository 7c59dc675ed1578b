// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../host.h"
#include "chip_checksum.h"

#define CHECKSUM_AT offsetof(struct eadr_disk_header, chip_checksum)

static u64 read_word(struct eadr_host *host, u64 offset)
{
	__le64 word;

	eadr_platform_read(host, offset, &word, sizeof(word));
	return le64_to_cpu(word);
}

/*
 * The word names the generation that it is for, so any later commit withdraws it. That includes
 * the commits of a release that knows nothing of it. It is never 0.
 */
static u64 checksum_word(u64 generation, u32 sum)
{
	return generation << 32 | sum | 1;
}

static u64 compute(const struct eadr_image *image, struct eadr_host *host, void *page)
{
	u32 sum = 0;
	u64 offset;

	for (offset = EADR_CHIP_REGISTERS; offset < eadr_chip_bytes(image); offset += EADR_PAGE) {
		eadr_platform_read(host, offset, page, EADR_PAGE);
		sum = 3 * sum + eadr_host_crc32(page, EADR_PAGE);
	}
	return checksum_word(image->status.generation, sum);
}

void eadr_chip_checksum_withdraw(const struct eadr_image *image, struct eadr_host *host)
{
	if (!image->tree.levels)
		return;
	if (!read_word(host, CHECKSUM_AT))
		eadr_host_commit(host, EADR_CHIP_MARK_AT, EADR_CHIP_MARK);
	eadr_host_commit(host, CHECKSUM_AT, checksum_word(image->status.generation - 1, 0));
}

void eadr_chip_checksum_store(const struct eadr_image *image, struct eadr_host *host, void *page)
{
	if (image->tree.levels && !eadr_host_is_scratch(host))
		eadr_host_commit(host, CHECKSUM_AT, compute(image, host, page));
}

static bool is_zero(struct eadr_host *host, u64 offset, u64 bytes)
{
	for (; bytes; offset += EADR_WORD, bytes -= EADR_WORD)
		if (read_word(host, offset))
			return false;
	return true;
}

/*
 * A chip file from before the checksum has no mark either. But a block of the top level reaches
 * NVM in one transaction with its entry in the root, so those blocks can stand in for the mark.
 */
static bool lost_unmarked_registers(const struct eadr_image *image, struct eadr_host *host)
{
	u32 top = image->tree.levels - 1;

	return image->status.generation && !read_word(host, image->area[EADR_AREA_JOURNAL]) &&
	       is_zero(host, EADR_CHIP_REGISTERS, EADR_PAGE) &&
	       !is_zero(host, image->tree.blocks_at[top], image->tree.count[top] * EADR_LINE);
}

int eadr_chip_checksum_verify(const struct eadr_image *image, struct eadr_host *host, void *page,
			      struct eadr_error *error)
{
	u64 stored;

	if (!image->tree.levels)
		return 0;
	stored = read_word(host, CHECKSUM_AT);
	if (stored ? read_word(host, EADR_CHIP_MARK_AT) != EADR_CHIP_MARK :
		     lost_unmarked_registers(image, host))
		return eadr_refuse(
			error, -EUCLEAN,
			"the chip file is damaged: the page with the tree's root is lost");
	if (stored && stored >> 32 == (u32)image->status.generation &&
	    stored != compute(image, host, page))
		return eadr_refuse(error, -EUCLEAN,
				   "the chip file is damaged: its checksum is wrong");
	return 0;
}
