// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "user/common/audit.h"

#include "user/cli/input/bus_log.h"
#include "user/cli/options.h"
#include "user/cli/output/progress.h"
#include "user/cli/output/result.h"

#define SHOWN_OF_EACH 5
/* So many bytes do not match by chance. */
#define TELLING_LENGTH 8
#define SHORTEST_SAFE_TEXT 6
#define PROGRESS_STEP 65536

struct auditor {
	struct string_list texts;
	bool json;
	struct eadr_text *log;
	struct eadr_audit audit;
	uint64_t transfers, plaintext_blocks, text_blocks, shared_pads;
};

static const struct option_spec audit_specs[] = {
	{ "text", "TEXT", "look for this text; may be repeated", option_list, .offset = 0 },
	{},
};

/* Whole, or running over an edge of the block with a telling part inside. */
static bool holds_text(const uint8_t *block, const char *text)
{
	size_t length = strlen(text);

	if (memmem(block, EADR_LINE_SIZE, text, length) ||
	    (length > EADR_LINE_SIZE && memmem(text, length, block, EADR_LINE_SIZE)))
		return true;
	for (size_t part = TELLING_LENGTH; part < length && part < EADR_LINE_SIZE; part++)
		if (!memcmp(block, text + length - part, part) ||
		    !memcmp(block + EADR_LINE_SIZE - part, text, part))
			return true;
	return false;
}

/* Counts a finding, and if it is to be shown, starts its line. */
static bool announce(const struct auditor *auditor, const struct eadr_transfer *transfer,
		     uint64_t *count)
{
	if (++*count > SHOWN_OF_EACH || auditor->json)
		return false;
	progress_erase();
	printf("%s:%" PRIu64 ": %s %s 0x%" PRIx64 " ", eadr_text_name(auditor->log),
	       eadr_text_line(auditor->log), transfer->write ? "write" : "read",
	       eadr_transfer_kind_word(transfer->kind), transfer->address);
	return true;
}

static void print_as_text(const uint8_t *bytes)
{
	for (int i = 0; i < EADR_LINE_SIZE; i++)
		putchar(bytes[i] >= ' ' && bytes[i] <= '~' ? bytes[i] : '.');
	putchar('\n');
}

static void print_pair(const uint8_t *bytes, const struct eadr_audited_block *other)
{
	char hex[2 * EADR_LINE_SIZE + 1] = "";
	uint8_t sum[EADR_LINE_SIZE];

	for (int i = 0; i < EADR_LINE_SIZE; i++)
		sum[i] = bytes[i] ^ ((const uint8_t *)&other->bytes)[i];
	eadr_hex_encode(sum, sizeof(sum), hex);
	printf("shares its pad with line %" PRIu64 "; their XOR is %s\n", other->label, hex);
}

static int examine(struct auditor *auditor, const struct eadr_transfer *transfer)
{
	const struct eadr_audited_block *other;
	int finding = eadr_audit_transfer(&auditor->audit, transfer, eadr_text_line(auditor->log),
					  &other);

	if (finding == EADR_FOUND_PLAINTEXT &&
	    announce(auditor, transfer, &auditor->plaintext_blocks)) {
		fputs("does not look like ciphertext: ", stdout);
		print_as_text(transfer->bytes);
	}
	if (finding == EADR_FOUND_SHARED_PAD && announce(auditor, transfer, &auditor->shared_pads))
		print_pair(transfer->bytes, other);
	for (size_t i = 0; i < auditor->texts.count; i++) {
		char excerpt[EADR_EXCERPT_SIZE];

		if (!holds_text(transfer->bytes, auditor->texts.items[i]))
			continue;
		if (announce(auditor, transfer, &auditor->text_blocks))
			printf("holds the text '%s'\n",
			       eadr_text_excerpt(auditor->texts.items[i], excerpt));
		break;
	}
	return finding < 0 ? finding : 0;
}

static int examine_log(struct auditor *auditor)
{
	struct eadr_transfer transfer;
	int more, err = 0;

	progress_start("transfers", 0);
	while (!err && (more = bus_log_next(auditor->log, &transfer))) {
		err = more < 0 ? more : examine(auditor, &transfer);
		if (!(++auditor->transfers % PROGRESS_STEP))
			progress_update(auditor->transfers);
	}
	progress_end();
	if (!err && !auditor->transfers)
		return cli_error("%s is empty: it has no transfers to audit",
				 eadr_text_name(auditor->log));
	return cli_check(err);
}

static int check_texts(const struct string_list *texts)
{
	for (size_t i = 0; i < texts->count; i++) {
		if (!*texts->items[i])
			return cli_error("--text: the value is empty");
		if (strlen(texts->items[i]) < SHORTEST_SAFE_TEXT)
			notify_warning("'%s' is so short that ciphertext can hold it by chance",
				       texts->items[i]);
	}
	return STATUS_OK;
}

static int print_counts(const struct auditor *auditor)
{
	struct json_object *result = result_new();

	result_add_u64(result, "transfers", auditor->transfers);
	result_add_u64(result, "plaintext_blocks", auditor->plaintext_blocks);
	result_add_u64(result, "text_blocks", auditor->text_blocks);
	result_add_u64(result, "shared_pads", auditor->shared_pads);
	if (result_print(result, auditor->json))
		return STATUS_REFUSED;
	if (auditor->plaintext_blocks || auditor->text_blocks || auditor->shared_pads)
		return STATUS_FAULT;
	if (!auditor->json)
		cli_note(
			"nothing found; an audit cannot see plaintext that looks random, or its pads");
	return STATUS_OK;
}

static int run_audit(int argc, char **argv)
{
	struct auditor auditor = {};
	const struct option_group groups[] = {
		{ audit_specs, &auditor.texts },
		{ json_option, &auditor.json },
		{},
	};
	struct operands operands;
	int status = options_parse(&audit_command, groups, argc, argv, &operands);

	status = status ?: check_texts(&auditor.texts);
	if (status)
		return status;
	status = cli_check(eadr_text_open(operands.items[0], BUS_LOG_MAX_LINE, &auditor.log));
	status = status ?: examine_log(&auditor);
	status = status ?: print_counts(&auditor);
	eadr_text_close(auditor.log);
	eadr_audit_free(&auditor.audit);
	return status;
}

const struct command audit_command = {
	.name = "audit",
	.summary = "Look in a bus log for what an attacker could use",
	.usage = "BUSLOG [OPTION]...",
	.details =
		"With no key, it finds data and shadow blocks that do not look like ciphertext, the\n"
		"text that you name, and pairs of blocks whose XOR betrays a shared pad. It shows the\n"
		"first five of each. BUSLOG may be compressed, and '-' is standard input.\n"
		"\n"
		"It cannot see plaintext that looks random, a pad shared by such plaintexts, a pad\n"
		"whose other use is in another log, or what addresses and counters give away.\n",
	.example = "eadr run btree --scheme none --bus-log bus.log\n"
		   "eadr audit bus.log --text 'eadr plaintext'\n",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_audit,
};
