/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Names places in object files, from their symbols and debug information. */
#ifndef EADR_CAPTURE_LAUNCH_SYMBOLS_H
#define EADR_CAPTURE_LAUNCH_SYMBOLS_H

#include <stddef.h>
#include <stdint.h>

/* All zeros is empty. */
struct symbols {
	struct object_file *objects;
	void *places;
};

/*
 * The frames at @offset in the file @path, each a text and a key with a NUL after both: more
 * than one where code was inlined.
 * They last until symbols_free(). With no @path, @offset is an address.
 */
const char *symbols_describe(struct symbols *symbols, const char *path, uint64_t offset,
			     size_t *size);
void symbols_free(struct symbols *symbols);

#endif
