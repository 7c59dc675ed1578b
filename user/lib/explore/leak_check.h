/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Checks what leaves the chip for plaintext, and for a pad that encrypts two plaintexts. */
#ifndef EADR_EXPLORE_LEAK_CHECK_H
#define EADR_EXPLORE_LEAK_CHECK_H

#include "pmem-emu/machine.h"

#include "user/common/audit.h"

#define EADR_FINDING_SIZE 384
#define EADR_KNOWN_WORDS 4096

struct eadr_leak_check {
	struct eadr_table pads; /* in this execution: each block to a digest of its line */
	struct eadr_audit audit; /* for a device, which does not report a line's plaintext */
	u64 known[EADR_KNOWN_WORDS]; /* words of recent stores */
	struct eadr_line written; /* to the image, last before any kill, in this execution */
	bool killed; /* in this execution */
	int error;
	/* The first of each since these were emptied. */
	char leak[EADR_FINDING_SIZE];
	char reuse[EADR_FINDING_SIZE];
};

void eadr_leak_check_stored(struct eadr_leak_check *leaks, const struct eadr_op *op);
/* These two are for a region in this process. */
void eadr_leak_check_transfer(struct eadr_leak_check *leaks,
			      const struct eadr_bus_transfer *transfer);
void eadr_leak_check_image_write(struct eadr_leak_check *leaks, u64 offset, const void *data,
				 size_t length);
/* Goes back to a point between writes, when there were so many @pads. */
void eadr_leak_check_go_back(struct eadr_leak_check *leaks, size_t pads);
/* An eadr_bus_fn for a device. */
void eadr_leak_check_device_transfer(const struct eadr_transfer *transfer, void *leaks);
void eadr_leak_check_free(struct eadr_leak_check *leaks);

#endif
