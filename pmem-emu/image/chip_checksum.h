/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Accidents to the chip file. It is trusted, and zeros in it mean "never written", so a page that
 * a file system or a copy has lost would otherwise turn data into zeros or into older data.
 *
 * While the power is off, the header has a checksum of all that follows the journal. While it is
 * on, that changes with every write, and only a mark shows that the registers' page is there.
 * Without a tree these functions do nothing. @page is a buffer of EADR_PAGE bytes.
 */
#ifndef EADR_CHIP_CHECKSUM_H
#define EADR_CHIP_CHECKSUM_H

#include "image.h"

/* Call this before the chip file changes. */
void eadr_chip_checksum_withdraw(const struct eadr_image *image, struct eadr_host *host);
/* Call this after the commit that ends a power cycle. */
void eadr_chip_checksum_store(const struct eadr_image *image, struct eadr_host *host, void *page);
int eadr_chip_checksum_verify(const struct eadr_image *image, struct eadr_host *host, void *page,
			      struct eadr_error *error);

#endif
