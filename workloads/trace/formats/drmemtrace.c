// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * DynamoRIO's drmemtrace, as its "view" tool prints it. A line has the record's number, the
 * instruction's number, a colon, the thread, and the record.
 */
#include <string.h>

#include "format.h"

static bool starts_with(const char *at, const char *start)
{
	return !strncmp(at, start, strlen(start));
}

/* The tool's heading, the rule between two threads, and its closing count. */
static bool is_decoration(const char *at)
{
	uint64_t total;

	if (scan_decimal(&at, &total))
		return starts_with(at, ": total ");
	return !strcmp(at, "Output format:") || starts_with(at, "<--record#->") ||
	       !strcmp(at, "View tool results:") ||
	       (starts_with(at, "--------") && !at[strspn(at, "-")]);
}

/* Releases differ: 123, T123 or W0.T123. */
static const char *scan_thread(const char **at, struct trace_entry *entry)
{
	if (starts_with(*at, "W0."))
		*at += strlen("W0.");
	else if (**at == 'W')
		return "it has a second workload, whose addresses are its own; view each alone, and replay them as a mix";
	*at += **at == 'T';
	return scan_decimal(at, &entry->thread) ? NULL : "the colon is not followed by a thread";
}

static const char *scan_extent(const char *at, uint64_t *address, uint64_t *size)
{
	if (!scan_decimal(&at, size) || !scan_word(&at, "byte(s)") || !scan_word(&at, "@"))
		return "the kind is not followed by 'N byte(s) @'";
	return scan_hex(&at, address) ? NULL : BAD_HEX_ADDRESS;
}

/* Saving the vector registers is one access, which can be longer than a page. */
static const char *add_data(const char *at, struct trace_entry *entry, enum trace_kind kind)
{
	uint64_t address, size;
	const char *cause = scan_extent(at, &address, &size);

	if (cause)
		return cause;
	if (kind == TRACE_FLUSH && size > EADR_LINE_SIZE)
		return "the flush is of more than one line";
	if (kind == TRACE_FLUSH)
		return add_access(entry, kind, address, 1);
	if (size > TRACE_MAX_ACCESSES * TRACE_MAX_ACCESS)
		return "the size is more than 32768";
	while (size && !cause) {
		uint32_t piece = size < TRACE_MAX_ACCESS ? size : TRACE_MAX_ACCESS;

		cause = add_access(entry, kind, address, piece);
		address += piece;
		size -= piece;
	}
	return cause;
}

/* The state is the number of the last instruction. */
static const char *parse_drmemtrace(const char *line, struct trace_entry *entry)
{
	uint64_t record, instruction, address, size;
	const char *at = line, *cause;
	int kind;

	if (!scan_decimal(&at, &record) || !scan_decimal_digits(&at, &instruction) || *at != ':' ||
	    !scan_boundary(&at, at + 1))
		return is_decoration(line) ? NULL :
					     "the line does not start with two numbers and a colon";
	cause = scan_thread(&at, entry);
	if (cause)
		return cause;
	if (scan_word(&at, "ifetch") || scan_word(&at, "non-fetched")) {
		/* Each round of a repeated string instruction has a line, with the same number. */
		entry->instructions = instruction != entry->state;
		entry->state = instruction;
		return scan_extent(at, &address, &size);
	}
	kind = scan_word(&at, "dflush") ? TRACE_FLUSH : scan_direction(&at, "read", "write");
	if (kind)
		return add_data(at, entry, kind);
	/* Markers, prefetches, and the rest of a long instruction's bytes. */
	if (*at == '<' || starts_with(at, "pref") || scan_word(&at, "iflush") ||
	    scan_past_data(&at))
		return NULL;
	return "the record is not an ifetch, a read, a write, a flush, a prefetch or a marker";
}

const struct trace_format trace_drmemtrace = {
	.name = "drmemtrace",
	.sample = "9 2: W0.T7 write 8 byte(s) @ 0x7fff9a9e3528 by PC 0x401000",
	.parse = parse_drmemtrace,
};
