// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <unistd.h>

#include "user/common/error.h"
#include "user/common/text.h"
#include "reference_model.h"

static int out_of_memory(void)
{
	return eadr_fail(-ENOMEM, "out of memory for a copy of the pages that are stored to");
}

static struct eadr_reference_page *page_at(const struct eadr_reference *reference, u64 address)
{
	const struct eadr_entry *entry = eadr_table_find(&reference->index, address / EADR_PAGE);

	return entry ? reference->pages[entry->value] : NULL;
}

static unsigned int line_in_page(u64 address)
{
	return address / EADR_LINE % EADR_PAGE_LINES;
}

/* A page is held three times here, and twice for the snapshots. Refusing beats the OOM killer. */
static bool fits_in_memory(size_t pages)
{
	return pages % 4096 ||
	       5.0 * pages * EADR_PAGE < (double)sysconf(_SC_PHYS_PAGES) * getpagesize() / 2;
}

static void reset_page(const struct eadr_reference *reference, struct eadr_reference_page *page,
		       const struct eadr_line *contents)
{
	memcpy(page->now, contents, EADR_PAGE);
	for (unsigned int i = 0; reference->lossy && i < EADR_PAGE_LINES; i++) {
		page->versions[i].durable = contents[i];
		page->versions[i].count = 0;
	}
}

static int add_page(struct eadr_reference *reference, struct eadr_region *region, u64 address)
{
	size_t versions = reference->lossy ? EADR_PAGE_LINES : 0;
	struct eadr_reference_page *page =
		calloc(1, sizeof(*page) + versions * sizeof(*page->versions));
	int err = page ? eadr_load(region, address, page->original, EADR_PAGE) : out_of_memory();

	if (!err &&
	    (!fits_in_memory(reference->nr_pages) ||
	     !eadr_make_room(&reference->pages, &reference->pages_capacity, reference->nr_pages,
			     sizeof(*reference->pages)) ||
	     !eadr_table_enter(&reference->index, address / EADR_PAGE, reference->nr_pages)))
		err = out_of_memory();
	if (err) {
		free(page);
		return err;
	}
	page->address = address;
	reset_page(reference, page, page->original);
	reference->pages[reference->nr_pages++] = page;
	return 0;
}

/* Lays the first @length bytes of the store that has begun over the line at @address. */
static void overlay(const struct eadr_reference *reference, u64 length, u64 address,
		    struct eadr_line *line)
{
	u64 first = max(address, reference->cut_offset);
	u64 end = min(address + EADR_LINE, reference->cut_offset + length);

	if (first < end)
		memcpy((u8 *)line + (first - address),
		       reference->cut_data + (first - reference->cut_offset), end - first);
}

/* All of a store is recorded when it starts, since the power may as well fail at its end. */
static int record_line(struct eadr_reference *reference, u64 address)
{
	struct eadr_reference_page *page = page_at(reference, address);
	unsigned int i = line_in_page(address);
	struct eadr_line line = page->now[i];

	overlay(reference, reference->cut_length, address, &line);
	page->versions[i].stamp = ++reference->stores;
	return eadr_versions_add(&page->versions[i], &page->now[i], &line) ? 0 : out_of_memory();
}

int eadr_reference_begin(struct eadr_reference *reference, struct eadr_region *region,
			 const struct eadr_op *op)
{
	u64 address, end = op->offset + op->length;
	int err = 0;

	for (address = ALIGN_DOWN(op->offset, EADR_PAGE); address < end; address += EADR_PAGE) {
		err = page_at(reference, address) ? 0 : add_page(reference, region, address);
		if (err)
			return err;
	}
	reference->cut_offset = op->offset;
	reference->cut_length = op->length;
	memcpy(reference->cut_data, op->data, op->length);
	for (address = ALIGN_DOWN(op->offset, EADR_LINE); reference->lossy && !err && address < end;
	     address += EADR_LINE)
		err = record_line(reference, address);
	return err;
}

static int flush_line(struct eadr_reference *reference, struct eadr_versions *versions,
		      unsigned int core)
{
	if (!versions->count)
		return 0;
	if (!eadr_make_room(&reference->unfenced, &reference->unfenced_capacity,
			    reference->nr_unfenced, sizeof(*reference->unfenced)))
		return out_of_memory();
	reference->unfenced[reference->nr_unfenced++] =
		(struct eadr_unfenced){ versions, versions->retired + versions->count, core };
	return 0;
}

static void fence(struct eadr_reference *reference, unsigned int core)
{
	size_t kept = 0;

	for (size_t i = 0; i < reference->nr_unfenced; i++) {
		const struct eadr_unfenced *flush = &reference->unfenced[i];

		if (flush->core == core)
			eadr_versions_retire(flush->versions, flush->covers);
		else
			reference->unfenced[kept++] = *flush;
	}
	reference->nr_unfenced = kept;
}

static int evict(struct eadr_reference *reference, const struct eadr_op *op)
{
	struct eadr_reference_page *page = page_at(reference, op->offset);
	struct eadr_versions *versions;

	if (!page || !reference->lossy)
		return 0;
	versions = &page->versions[line_in_page(op->offset)];
	if (op->code == EADR_CLFLUSHOPT)
		return flush_line(reference, versions, op->core);
	eadr_versions_retire(versions, versions->retired + versions->count);
	return 0;
}

int eadr_reference_apply(struct eadr_reference *reference, const struct eadr_op *op)
{
	bool stores = eadr_op_stores(op);
	bool flushes =
		reference->lossy && (op->code == EADR_FLUSH || op->code == EADR_STORE_UNCACHED);
	int err = 0;

	if (op->code == EADR_FENCE)
		fence(reference, op->core);
	if (op->code == EADR_CLFLUSHOPT || op->code == EADR_CLFLUSH)
		return evict(reference, op);
	if (!op->length || (!stores && !flushes))
		return 0;
	for (u64 address = ALIGN_DOWN(op->offset, EADR_LINE);
	     !err && address < op->offset + op->length; address += EADR_LINE) {
		struct eadr_reference_page *page = page_at(reference, address);

		if (page && stores)
			overlay(reference, op->length, address, &page->now[line_in_page(address)]);
		if (page && flushes)
			err = flush_line(reference, &page->versions[line_in_page(address)],
					 op->core);
	}
	reference->cut_length = 0;
	return err;
}

int eadr_reference_check_load(const struct eadr_reference *reference, const struct eadr_op *op)
{
	for (u64 done = 0, length; done < op->length; done += length) {
		u64 address = op->offset + done;
		const struct eadr_reference_page *page = page_at(reference, address);
		const u8 *seen = (const u8 *)op->data + done, *expected;

		length = min(op->length - done, EADR_PAGE - address % EADR_PAGE);
		if (!page)
			continue;
		expected = (const u8 *)page->now + address % EADR_PAGE;
		if (!memcmp(seen, expected, length))
			continue;
		for (; *seen == *expected; seen++, expected++)
			address++;
		return eadr_fail(-EBADMSG,
				 "with the power on, a load found %02x at 0x%llx, and not %02x",
				 *seen, address, *expected);
	}
	return 0;
}

/* How much of the store that was cut @region has, in whole aligned words. */
static int measure_prefix(const struct eadr_reference *reference, struct eadr_region *region,
			  u64 *prefix)
{
	u8 seen[EADR_PAGE];

	for (*prefix = 0; *prefix < reference->cut_length;) {
		u64 length = min_t(u64, reference->cut_length - *prefix, sizeof(seen)), same = 0;
		int err = eadr_load(region, reference->cut_offset + *prefix, seen, length);

		if (err)
			return err;
		while (same < length && seen[same] == reference->cut_data[*prefix + same])
			same++;
		*prefix += same;
		if (same < length) {
			*prefix -= min(*prefix, (reference->cut_offset + *prefix) % EADR_WORD);
			break;
		}
	}
	return 0;
}

static int wrong_line(u64 address, const struct eadr_line *seen, const struct eadr_line *expected,
		      bool lost)
{
	char seen_hex[2 * EADR_WORD + 1] = "", expected_hex[2 * EADR_WORD + 1] = "";
	unsigned int word = 0;

	while (seen->word[word] == expected->word[word])
		word++;
	eadr_hex_encode(&seen->word[word], EADR_WORD, seen_hex);
	eadr_hex_encode(&expected->word[word], EADR_WORD, expected_hex);
	return eadr_fail(
		-EBADMSG, "after recovery, the bytes at 0x%llx are %s, and not %s%s",
		address + (u64)word * EADR_WORD, seen_hex, expected_hex,
		lost ? ", nor is their line as at any time since its last flush and fence" : "");
}

static int compare_line(const struct eadr_reference *reference,
			const struct eadr_reference_page *page, unsigned int i,
			const struct eadr_line *seen, u64 prefix, bool lost)
{
	u64 address = page->address + (u64)i * EADR_LINE;
	struct eadr_line expected = page->now[i];

	overlay(reference, prefix, address, &expected);
	if (!memcmp(seen, &expected, EADR_LINE) ||
	    (lost && eadr_versions_allows(&page->versions[i], seen)))
		return 0;
	return wrong_line(address, seen, &expected, lost);
}

int eadr_reference_compare(struct eadr_reference *reference, struct eadr_region *region,
			   unsigned int flags)
{
	struct eadr_line seen[EADR_PAGE_LINES];
	bool lost = flags & EADR_REFERENCE_LOST;
	u64 prefix = reference->cut_length;
	int fault = 0, err = lost ? 0 : measure_prefix(reference, region, &prefix);

	for (size_t n = 0; !err && n < reference->nr_pages; n++) {
		struct eadr_reference_page *page = reference->pages[n];

		err = eadr_load(region, page->address, seen, EADR_PAGE);
		for (unsigned int i = 0; !err && !fault && i < EADR_PAGE_LINES; i++)
			fault = compare_line(reference, page, i, &seen[i], prefix, lost);
		if (!err && flags & EADR_REFERENCE_ADOPT) {
			reset_page(reference, page, seen);
			reference->nr_unfenced = 0;
		}
	}
	return err ?: fault;
}

void eadr_reference_rewind(struct eadr_reference *reference)
{
	for (size_t n = 0; n < reference->nr_pages; n++)
		reset_page(reference, reference->pages[n], reference->pages[n]->original);
	reference->nr_unfenced = 0;
	reference->cut_length = 0;
}

void eadr_reference_free(struct eadr_reference *reference)
{
	for (size_t n = 0; n < reference->nr_pages; n++) {
		for (unsigned int i = 0; reference->lossy && i < EADR_PAGE_LINES; i++)
			free(reference->pages[n]->versions[i].changes);
		free(reference->pages[n]);
	}
	free(reference->pages);
	free(reference->unfenced);
	eadr_table_free(&reference->index);
	reference->pages = NULL;
	reference->nr_pages = 0;
	reference->pages_capacity = 0;
	reference->unfenced = NULL;
	reference->nr_unfenced = 0;
	reference->unfenced_capacity = 0;
}
