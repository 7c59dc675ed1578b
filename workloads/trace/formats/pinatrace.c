// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Pin's pinatrace: the manual's example, and the simple tool that adds a size and a value. */
#include <string.h>

#include "format.h"

/* As printf() gives a pointer. */
static bool scan_pointer(const char **at, uint64_t *value)
{
	*value = 0;
	return scan_word(at, "(nil)") || scan_hex(at, value);
}

/* The state is 1 once a line has had a value. */
static const char *parse_pinatrace(const char *at, struct trace_entry *entry)
{
	uint64_t pc, address, size;
	int kind;

	if (*at == 'R' && !strncmp(at, "RTN:", strlen("RTN:")))
		return NULL;
	/* In decimal it would be some other tool's time. */
	if (!scan_has_0x(at))
		entry->fit = TRACE_LOOSE;
	if (!scan_hex_digits(&at, &pc) || *at != ':' || !scan_boundary(&at, at + 1))
		return "the line does not start with a hex address and a colon";
	kind = scan_direction(&at, "r", "w");
	if (!kind)
		return "the colon is not followed by R or W";
	if (!scan_pointer(&at, &address))
		return BAD_HEX_ADDRESS;
	if (scan_at_end(at)) {
		add_word(entry, kind, address);
		return NULL;
	}
	if (!scan_decimal(&at, &size) || size > TRACE_MAX_ACCESS)
		return "the size is not a decimal number up to 4096";
	if (scan_past_data(&at))
		entry->state = 1;
	if (size)
		return finish(at) ?: add_access(entry, kind, address, size);
	/*
	 * The tool that writes values gives the size 0 to a repeated instruction whose count is 0,
	 * which touches nothing. In a trace with no values the field is something else, such as
	 * a thread, and the access is real.
	 */
	if (!entry->state)
		add_word(entry, kind, address);
	return finish(at);
}

const struct trace_format trace_pinatrace = {
	.name = "pinatrace",
	.sample = "0x401000: W 0x7ffc0010",
	.parse = parse_pinatrace,
};
