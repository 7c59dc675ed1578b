// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The header of a chip file, which is the one that counts, against the image's copy of it. */
#include "image.h"

static int compare_labels(const struct eadr_disk_label *theirs, const struct eadr_disk_label *ours,
			  struct eadr_error *error)
{
	size_t at;

	for (at = 0; at < sizeof(*ours); at++)
		if (((const u8 *)theirs)[at] !=
		    (at < sizeof(ours->magic) ? (const u8 *)EADR_MAGIC : (const u8 *)ours)[at])
			break;
	if (at == sizeof(*ours))
		return 0;
	if (memcmp(theirs->salt, ours->salt, EADR_SALT_BYTES) && eadr_image_label_is_whole(theirs))
		return eadr_refuse(error, -EXDEV,
				   "the chip file is foreign: it belongs to another image");
	return eadr_refuse(
		error, -EILSEQ,
		"the image was tampered with: its header differs from its chip file's at 0x%zx",
		at);
}

int eadr_image_match_chip(const void *image_header, const void *chip_header, u64 image_size,
			  u64 chip_size, struct eadr_summary *summary, struct eadr_error *error)
{
	const struct eadr_disk_header *chip = chip_header;
	struct eadr_image image;
	struct eadr_error cause;
	int err;

	if (memcmp(chip->label.magic, EADR_CHIP_MAGIC, sizeof(chip->label.magic)))
		return eadr_refuse(error, -EXDEV,
				   "the chip file is foreign: it is not an eadr chip file");
	err = eadr_image_parse(&image, chip, U64_MAX, NULL, &cause);
	if (err)
		return eadr_refuse(error, err, "by its chip file, %s", cause.text);
	err = compare_labels(image_header, &chip->label, error);
	if (err)
		return err;
	if (!image.tree.levels || chip_size < eadr_chip_bytes(&image))
		return eadr_refuse(error, -EUCLEAN,
				   "the chip file is truncated: it has %llu of its %llu bytes",
				   chip_size, eadr_chip_bytes(&image));
	if (image_size < image.area[EADR_AREA_END])
		return eadr_refuse(error, -EUCLEAN,
				   "the image is truncated: it has %llu of its %llu bytes",
				   image_size, image.area[EADR_AREA_END]);
	eadr_image_summary(&image, summary);
	return 0;
}
