// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "leak_check.h"

#define EACH_BYTE 0x0101010101010101ULL

static __printf(2, 3) void note(char finding[EADR_FINDING_SIZE], const char *format, ...)
{
	va_list args;

	if (*finding)
		return;
	va_start(args, format);
	vsnprintf(finding, EADR_FINDING_SIZE, format, args);
	va_end(args);
}

static bool has_zero_byte(u64 word)
{
	return (word - EACH_BYTE) & ~word & EACH_BYTE << 7;
}

/* Tags and counters are not secret, and are full of zero bytes and full bytes. */
static bool is_distinctive(u64 word)
{
	return !has_zero_byte(word) && !has_zero_byte(~word);
}

static u64 *place_of(struct eadr_leak_check *leaks, u64 word)
{
	return &leaks->known[(word * 0x9e3779b97f4a7c15ULL >> 40) % EADR_KNOWN_WORDS];
}

void eadr_leak_check_stored(struct eadr_leak_check *leaks, const struct eadr_op *op)
{
	for (u64 i = -op->offset % EADR_WORD; i + EADR_WORD <= op->length; i += EADR_WORD) {
		u64 word;

		memcpy(&word, (const u8 *)op->data + i, EADR_WORD);
		if (is_distinctive(word))
			*place_of(leaks, word) = word;
	}
}

static bool holds_known_word(struct eadr_leak_check *leaks, const u8 *bytes, size_t length)
{
	for (size_t i = 0; i + EADR_WORD <= length; i += EADR_WORD) {
		u64 word;

		memcpy(&word, bytes + i, EADR_WORD);
		if (word && *place_of(leaks, word) == word)
			return true;
	}
	return false;
}

void eadr_leak_check_image_write(struct eadr_leak_check *leaks, u64 offset, const void *data,
				 size_t length)
{
	if (length == EADR_LINE && !leaks->killed)
		memcpy(&leaks->written, data, EADR_LINE);
	if (holds_known_word(leaks, data, length))
		note(leaks->leak, "plaintext was written to the image, at its offset 0x%llx",
		     offset);
}

static void note_leak(struct eadr_leak_check *leaks, unsigned int kind, u64 address)
{
	note(leaks->leak, "plaintext crossed the bus, in the %s line at 0x%llx",
	     eadr_transfer_kind_word(kind), address);
}

static void note_reuse(struct eadr_leak_check *leaks, unsigned int kind, u64 address)
{
	note(leaks->reuse, "the pad of the %s line at 0x%llx had covered another plaintext",
	     eadr_transfer_kind_word(kind), address);
}

/*
 * Each AES block of a pad is looked up by itself, since seeds that overlap give pads that share
 * a block at different places.
 */
static bool is_reused(struct eadr_leak_check *leaks, const struct eadr_line *pad,
		      const struct eadr_line *plain)
{
	bool reused = false;
	u64 digest;

	for (unsigned int i = 0; i < EADR_LINE_WORDS; i += 2)
		eadr_table_prefetch(&leaks->pads, pad->word[i] ^ pad->word[i + 1]);
	digest = eadr_digest(plain, EADR_LINE_WORDS);
	for (unsigned int i = 0; i < EADR_LINE_WORDS; i += 2) {
		const struct eadr_entry *entry =
			eadr_table_enter(&leaks->pads, pad->word[i] ^ pad->word[i + 1], digest + i);

		if (!entry)
			leaks->error = -ENOMEM;
		else
			reused |= entry->value != digest + i;
	}
	return reused;
}

/*
 * A kill can leave a line in the journal that was never shown on the bus, so that its pad is
 * not known. It had @pad if that turns it into a line with a zero or a stored word.
 */
static bool was_staged(struct eadr_leak_check *leaks, const struct eadr_line *pad,
		       const struct eadr_line *plain)
{
	struct eadr_line opened;
	bool zero = false;

	for (int i = 0; i < EADR_LINE_WORDS; i++) {
		opened.word[i] = leaks->written.word[i] ^ pad->word[i];
		zero |= !opened.word[i];
	}
	return (zero || holds_known_word(leaks, (const u8 *)&opened, EADR_LINE)) &&
	       memcmp(&opened, plain, EADR_LINE) != 0;
}

void eadr_leak_check_transfer(struct eadr_leak_check *leaks,
			      const struct eadr_bus_transfer *transfer)
{
	const struct eadr_line *plain = transfer->plain;
	struct eadr_line pad;

	if (!plain)
		return;
	for (int i = 0; i < EADR_LINE_WORDS; i++) {
		pad.word[i] = transfer->bytes->word[i] ^ plain->word[i];
		if (!pad.word[i]) {
			note_leak(leaks, transfer->kind, transfer->address);
			return;
		}
	}
	if (is_reused(leaks, &pad, plain) || (leaks->killed && was_staged(leaks, &pad, plain)))
		note_reuse(leaks, transfer->kind, transfer->address);
}

void eadr_leak_check_go_back(struct eadr_leak_check *leaks, size_t pads)
{
	eadr_table_truncate(&leaks->pads, pads);
	leaks->written = (struct eadr_line){};
}

void eadr_leak_check_device_transfer(const struct eadr_transfer *transfer, void *arg)
{
	struct eadr_leak_check *leaks = arg;
	const struct eadr_audited_block *other;
	int finding = eadr_audit_transfer(&leaks->audit, transfer, 0, &other);

	if (finding < 0)
		leaks->error = finding;
	if (finding == EADR_FOUND_SHARED_PAD)
		note_reuse(leaks, transfer->kind, transfer->address);
	if (finding == EADR_FOUND_PLAINTEXT || holds_known_word(leaks, transfer->bytes, EADR_LINE))
		note_leak(leaks, transfer->kind, transfer->address);
}

void eadr_leak_check_free(struct eadr_leak_check *leaks)
{
	eadr_table_free(&leaks->pads);
	eadr_audit_free(&leaks->audit);
}
