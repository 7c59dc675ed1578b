// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <string.h>
#include <strings.h>

#include "scan.h"
#include "trace.h"

#define DIN_ACCESS_SIZE 4
#define BAD_HEX_ADDRESS "the address is not a 64-bit hex number"
#define BAD_DECIMAL_ADDRESS "the address is not a 64-bit decimal number"
#define BAD_CYCLE "the cycle is not a 64-bit decimal number"

/* clang-format off */
const uint8_t scan_digits[256] = {
	['0'] = 1, 2, 3, 4, 5, 6, 7, 8, 9, 10,
	['A'] = 11, 12, 13, 14, 15, 16,
	['a'] = 11, 12, 13, 14, 15, 16,
};

/* clang-format on */

static const char *finish(const char *at)
{
	return scan_at_end(at) ? NULL : "there is text after the last field";
}

static const char *add_access(struct trace_entry *entry, enum trace_kind kind, uint64_t address,
			      uint32_t size)
{
	entry->accesses[entry->count++] = (struct trace_access){ address, size, kind };
	return address + (size - 1) < address ? "the access runs past the last address" : NULL;
}

static void add_request(struct trace_entry *entry, enum trace_kind kind, uint64_t address)
{
	add_access(entry, kind, address - address % EADR_LINE_SIZE, EADR_LINE_SIZE);
}

/* Returns 0 if the field is neither word. */
static inline int scan_direction(const char **at, const char *load, const char *store)
{
	return scan_word(at, load) ? TRACE_LOAD : scan_word(at, store) ? TRACE_STORE : 0;
}

/* "==PID==", or the same with "--" or "**". A time may come before the PID. */
static bool is_valgrind_message(const char *at)
{
	size_t length;

	if (!strchr("=-*", at[0]) || at[1] != at[0])
		return false;
	length = strspn(at + 2, "0123456789:. ");
	return length && at[2 + length] == at[0] && at[3 + length] == at[0];
}

static const char *parse_lackey(const char *at, struct trace_entry *entry)
{
	uint64_t address, size;
	int kind = 0;

	if (!scan_word(&at, "i")) {
		kind = scan_word(&at, "m") ? TRACE_MODIFY : scan_direction(&at, "l", "s");
		if (!kind)
			return is_valgrind_message(at) ? NULL :
							 "the first field is not I, L, S or M";
	}
	if (!scan_hex_digits(&at, &address))
		return BAD_HEX_ADDRESS;
	scan_boundary(&at, at);
	if (*at++ != ',')
		return "the hex address is not followed by a comma and a size";
	scan_boundary(&at, at);
	if (!scan_decimal(&at, &size) || size > TRACE_MAX_ACCESS || (kind && !size))
		return "the size is not a decimal number from 1 to 4096";
	entry->instructions = !kind;
	return finish(at) ?: kind ? add_access(entry, kind, address, size) : NULL;
}

static const char *parse_din(const char *at, struct trace_entry *entry)
{
	uint64_t label, address;

	if (!scan_decimal(&at, &label) || label > 2)
		return "the label is not 0 (read), 1 (write) or 2 (fetch)";
	if (!scan_hex(&at, &address))
		return BAD_HEX_ADDRESS;
	if (label < 2)
		return add_access(entry, label ? TRACE_STORE : TRACE_LOAD, address,
				  DIN_ACCESS_SIZE);
	entry->instructions = 1;
	return NULL;
}

static const char *parse_ramulator_cpu(const char *at, struct trace_entry *entry)
{
	uint64_t address;

	if (!scan_decimal(&at, &entry->instructions))
		return "the count of instructions is not a 64-bit decimal number";
	if (!scan_decimal(&at, &address))
		return BAD_DECIMAL_ADDRESS;
	add_request(entry, TRACE_LOAD, address);
	if (scan_at_end(at))
		return NULL;
	if (!scan_decimal(&at, &address))
		return "the write-back address is not a 64-bit decimal number";
	add_request(entry, TRACE_STORE, address);
	return finish(at);
}

static const char *parse_ramulator(const char *at, struct trace_entry *entry)
{
	int kind = scan_direction(&at, "ld", "st");
	uint64_t address;

	if (kind && scan_past_0x(at) == at) {
		if (!scan_decimal(&at, &address))
			return BAD_DECIMAL_ADDRESS;
	} else if (!scan_hex(&at, &address)) {
		return BAD_HEX_ADDRESS;
	}
	kind = kind ?: scan_direction(&at, "r", "w");
	if (!kind)
		return "the address is not followed by R or W";
	add_request(entry, kind, address);
	return finish(at);
}

static const char *parse_dramsim3(const char *at, struct trace_entry *entry)
{
	uint64_t address;
	int kind;

	if (!scan_hex(&at, &address))
		return BAD_HEX_ADDRESS;
	kind = scan_direction(&at, "read", "write");
	if (!kind)
		return "the address is not followed by READ or WRITE";
	if (!scan_decimal(&at, &entry->cycle))
		return BAD_CYCLE;
	add_request(entry, kind, address);
	return finish(at);
}

/* A short field gives the start of the line, and the rest is zeros. */
static bool scan_line_data(const char **at, uint8_t data[EADR_LINE_SIZE])
{
	const char *digits = scan_past_0x(*at);
	unsigned int count, digit;

	memset(data, 0, EADR_LINE_SIZE);
	for (count = 0; count < 2 * EADR_LINE_SIZE && (digit = scan_digit(digits[count])) < 16;
	     count++)
		data[count / 2] |= count % 2 ? digit : digit << 4;
	return count && scan_boundary(at, digits + count);
}

static const char *parse_nvmain_header(const char *at, struct trace_entry *entry)
{
	uint64_t version;

	if (!scan_decimal(&at, &version) || version > 1)
		return "the header is not NVMV0 or NVMV1";
	entry->old_data = version;
	return finish(at);
}

static const char *parse_nvmain(const char *at, struct trace_entry *entry)
{
	uint8_t old[EADR_LINE_SIZE];
	uint64_t address;
	int kind;

	if (!scan_decimal(&at, &entry->cycle))
		return strncasecmp(at, "NVMV", 4) ? BAD_CYCLE : parse_nvmain_header(at + 4, entry);
	kind = scan_direction(&at, "r", "w");
	if (!kind)
		return "the cycle is not followed by R or W";
	if (!scan_hex(&at, &address))
		return BAD_HEX_ADDRESS;
	if (!scan_line_data(&at, entry->data))
		return "the data is not 1 to 128 hex digits";
	if (entry->old_data && !scan_line_data(&at, old))
		return "the old data, which NVMV1 has, is not 1 to 128 hex digits";
	if (!scan_decimal(&at, &entry->thread))
		return "the thread is not a decimal number";
	entry->has_data = true;
	add_request(entry, kind, address);
	return finish(at);
}

static const struct trace_format formats[] = {
	{ "lackey", "L 04222cac,8", false, parse_lackey },
	{ "din", "1 10019d94", false, parse_din },
	{ "ramulator-cpu", "9 89618496 9618752", true, parse_ramulator_cpu },
	{ "ramulator", "0x12345680 R", true, parse_ramulator },
	{ "dramsim3", "0x2000d5c0 READ 30", true, parse_dramsim3 },
	{ "nvmain", "101 R 0x02a5db58 00ff 0", true, parse_nvmain },
};

const struct trace_format *trace_format(unsigned int index)
{
	return index < sizeof(formats) / sizeof(*formats) ? &formats[index] : NULL;
}

const struct trace_format *trace_format_named(const char *name)
{
	const struct trace_format *format;

	for (unsigned int i = 0; (format = trace_format(i)); i++)
		if (!strcasecmp(name, format->name))
			break;
	return format;
}
