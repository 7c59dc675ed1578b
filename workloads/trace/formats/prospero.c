// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The text traces of SST's Prospero. Every number is decimal. */
#include "format.h"

/* The state is the last line's cycle. */
static const char *parse_prospero(const char *at, struct trace_entry *entry)
{
	uint64_t address, size;
	int kind;

	if (!scan_decimal(&at, &entry->cycle))
		return BAD_CYCLE;
	kind = scan_direction(&at, "r", "w");
	if (!kind)
		return "the cycle is not followed by R or W";
	if (!scan_decimal(&at, &address))
		return BAD_DECIMAL_ADDRESS;
	if (!scan_decimal(&at, &size) || !size || size > TRACE_MAX_ACCESS)
		return "the size is not a decimal number from 1 to 4096";
	/* A first field that goes down is another tool's thread, or its count of instructions. */
	if (entry->cycle < entry->state)
		entry->fit = TRACE_LOOSE;
	entry->state = entry->cycle;
	return finish(at) ?: add_access(entry, kind, address, size);
}

const struct trace_format trace_prospero = {
	.name = "prospero",
	.sample = "4 R 140700000000008 8",
	.parse = parse_prospero,
};
