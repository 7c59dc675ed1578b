// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Ramulator's CPU traces: filtered by caches, or not. Addresses are decimal unless they have 0x. */
#include <string.h>

#include "format.h"

#define LAST_DIN_LABEL 5

static const char *scan_start(const char **at, struct trace_entry *entry, uint64_t *address)
{
	if (!scan_decimal(at, &entry->instructions))
		return BAD_INSTRUCTIONS;
	return scan_number(at, address) ? NULL : BAD_DECIMAL_ADDRESS;
}

static bool is_line_address(uint64_t address)
{
	return address && address % EADR_LINE_SIZE == 0;
}

/*
 * Its own tracer writes decimal, so a line in hex is more likely Dinero's. It speaks for Ramulator
 * only if it cannot be plain din, and every address so far has been that of a line. The state is 1
 * after one that was not.
 */
static enum trace_fit hex_fit(struct trace_entry *entry, bool lines, uint64_t write_back)
{
	entry->state |= !lines;
	if (entry->state)
		return TRACE_LOOSE | TRACE_UNUSUAL;
	if (entry->instructions > LAST_DIN_LABEL || write_back > TRACE_MAX_ACCESS)
		return TRACE_EXACT;
	return TRACE_LOOSE;
}

static const char *parse_filtered(const char *line, struct trace_entry *entry)
{
	uint64_t address, write_back = 0;
	const char *at = line, *cause;
	bool hex, lines;

	cause = scan_start(&at, entry, &address);
	if (cause)
		return cause;
	add_request(entry, TRACE_LOAD, address);
	hex = memchr(line, 'x', at - line) || memchr(line, 'X', at - line);
	lines = is_line_address(address);
	if (!scan_at_end(at)) {
		if (!scan_number(&at, &write_back))
			return "the write-back address is not a 64-bit decimal number";
		add_request(entry, TRACE_STORE, write_back);
		lines &= is_line_address(write_back);
	}
	if (hex)
		entry->fit = hex_fit(entry, lines, write_back);
	else if (!lines)
		entry->fit = TRACE_UNUSUAL;
	return finish(at);
}

static const char *parse_unfiltered(const char *at, struct trace_entry *entry)
{
	uint64_t address;
	const char *cause = scan_start(&at, entry, &address);
	int kind;

	if (cause)
		return cause;
	kind = scan_at_end(at) ? TRACE_LOAD : scan_direction(&at, "r", "w");
	if (!kind)
		return "the address is not followed by R or W";
	add_word(entry, kind, address);
	return finish(at);
}

const struct trace_format trace_ramulator_cpu = {
	.name = "ramulator-cpu",
	.sample = "9 89618496 9618752",
	.below_caches = true,
	.parse = parse_filtered,
};

const struct trace_format trace_ramulator_unfiltered = {
	.name = "ramulator-unfiltered",
	.sample = "3 140734746854976 W",
	.parse = parse_unfiltered,
};
