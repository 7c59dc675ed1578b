// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Some faults of a machine show only when it is used again: a register or a counter that did
 * not move on, a copy that was not invalidated. So each recovered state is exercised.
 */
#include "pmem-emu/image/format.h"

#include "user/common/error.h"
#include "explorer.h"

#define MINORS (EADR_MINOR_MAX + 1)
/* The line of a page that even the smallest cache holds after a store to all. */
#define LAST (EADR_PAGE_LINES - 1ULL)

u64 eadr_fresh_word(struct eadr_explorer *x)
{
	u64 word =
		(eadr_scramble(++x->fresh_words) & 0x1f1f1f1f1f1f1f1fULL) | 0x4040404040404040ULL;

	eadr_leak_check_stored(&x->leaks, &(struct eadr_op){ .length = EADR_WORD, .data = &word });
	return word;
}

int eadr_store_durably(struct eadr_explorer *x, unsigned int core, u64 address, void *data,
		       u64 length)
{
	const struct eadr_op ops[] = {
		{ EADR_STORE, core, 0, address, length, data },
		{ EADR_FLUSH, core, 0, address, length, NULL },
		{ EADR_FENCE, core, 0, 0, 0, NULL },
	};

	return eadr_submit(x->region, ops, x->adr ? ARRAY_SIZE(ops) : 1, NULL);
}

static int store_shared(struct eadr_explorer *x, unsigned int core, u64 address, u64 *word)
{
	u64 seen = 0;
	const struct eadr_op load = { EADR_LOAD, (core + 1) % x->region->cores,
				      0,	 address,
				      EADR_WORD, &seen };
	int err = eadr_submit(x->region, &load, 1, NULL);

	if (!err)
		err = eadr_store_durably(x, core, address, word, EADR_WORD);
	if (!err)
		err = eadr_submit(x->region, &load, 1, NULL);
	if (err || seen == *word)
		return err;
	return eadr_fail(-EBADMSG,
			 "after the recovery, core %u missed a store of core %u to 0x%llx",
			 load.core, core, address);
}

static int cycle_power(struct eadr_explorer *x)
{
	return eadr_power_fail(x->region) ?: eadr_recover(x->region);
}

/* The lines that were most likely drained get new contents, and the power fails once more. */
static int fail_again(struct eadr_explorer *x)
{
	u64 count = min_t(u64, x->nr_recent, EADR_RECENT_LINES), words[EADR_RECENT_LINES], seen;
	int err = 0;

	for (u64 i = 0; !err && i < count; i++) {
		u64 address = x->recent[i].address;

		words[i] = eadr_fresh_word(x);
		if (i)
			err = eadr_store_durably(x, x->recent[i].core, address, &words[i],
						 EADR_WORD);
		else
			err = store_shared(x, x->recent[i].core, address, &words[i]);
	}
	err = err ?: cycle_power(x);
	for (u64 i = 0; !err && i < count; i++) {
		err = eadr_load(x->region, x->recent[i].address, &seen, EADR_WORD);
		if (!err && seen != words[i])
			err = eadr_fail(
				-EBADMSG,
				"a store to 0x%llx after the recovery did not survive a second failure",
				x->recent[i].address);
	}
	return err;
}

/* A page whose counters are made to overflow, and what it should hold. */
struct worn_page {
	u64 address;
	struct eadr_line lines[EADR_PAGE_LINES];
};

/* The writes are far apart in time, since a queue before the counters would merge them. */
static int wear(struct eadr_explorer *x, struct worn_page *page, u64 line, unsigned int times)
{
	struct eadr_line values[MINORS];
	struct eadr_op ops[3 * MINORS];

	for (unsigned int i = 0; i < times; i++) {
		page->lines[line].word[0] = eadr_fresh_word(x);
		values[i] = page->lines[line];
		ops[3 * i] = (struct eadr_op){ .code = EADR_STORE_UNCACHED,
					       .offset = page->address + line * EADR_LINE,
					       .length = EADR_LINE,
					       .data = &values[i] };
		ops[3 * i + 1] = (struct eadr_op){ .code = EADR_FENCE };
		ops[3 * i + 2] = (struct eadr_op){ .code = EADR_COMPUTE, .length = 1 << 24 };
	}
	return eadr_submit(x->region, ops, 3 * times, NULL);
}

static int compare_page(struct eadr_explorer *x, const struct worn_page *page)
{
	struct eadr_line seen[EADR_PAGE_LINES];
	int err = eadr_load(x->region, page->address, seen, EADR_PAGE);

	for (u64 i = 0; !err && i < EADR_PAGE_LINES; i++)
		if (memcmp(&seen[i], &page->lines[i], EADR_LINE) != 0)
			err = eadr_fail(
				-EBADMSG,
				"after the recovery, the line at 0x%llx did not survive a counter overflow and a failure",
				page->address + i * EADR_LINE);
	return err;
}

/* Under eADR the overflow falls to the drain or to the recovery. */
static int overflow_in_failure(struct eadr_explorer *x, struct worn_page *page)
{
	int err = wear(x, page, LAST, EADR_MINOR_MAX);

	if (err)
		return err;
	for (unsigned int i = 0; i < EADR_PAGE_LINES; i++)
		page->lines[i].word[0] = eadr_fresh_word(x);
	err = eadr_store_durably(x, 0, page->address, page->lines, EADR_PAGE);
	if (err)
		return err;
	return cycle_power(x) ?: compare_page(x, page);
}

/* An overflow reads and writes the page, and the power fails at one of those events. */
static int failure_in_overflow(struct eadr_explorer *x, struct worn_page *page)
{
	int err = wear(x, page, LAST, EADR_MINOR_MAX);
	u64 old = page->lines[LAST].word[0], seen = 0;

	if (!err)
		err = eadr_arm(x->region, 1 + x->crash.seed % (2 * EADR_PAGE_LINES), 0);
	if (!err)
		err = wear(x, page, LAST, 1);
	if (err && err != -ECANCELED)
		return err;
	err = eadr_arm(x->region, 0, 0) ?: cycle_power(x);
	if (err)
		return err;
	err = eadr_load(x->region, page->address + LAST * EADR_LINE, &seen, EADR_WORD);
	if (!err && seen == old) {
		page->lines[LAST].word[0] = old;
		err = compare_page(x, page) ?: wear(x, page, LAST, 1);
	}
	return err ?: compare_page(x, page);
}

/*
 * Takes one page through four overflows. The first leaves its last line at minor 0, as do
 * the others. The lowest page is the one whose seeds are nearest to those of the shadow slots.
 */
static int overflow_often(struct eadr_explorer *x)
{
	struct worn_page page = { .address = U64_MAX };
	int err;

	for (size_t i = 0; i < x->reference.nr_pages; i++)
		page.address = min(page.address, x->reference.pages[i]->address);
	err = eadr_load(x->region, page.address, page.lines, EADR_PAGE);
	if (!err)
		err = wear(x, &page, 0, MINORS);
	if (!err)
		err = overflow_in_failure(x, &page);
	if (!err)
		err = failure_in_overflow(x, &page);
	if (!err)
		err = overflow_in_failure(x, &page);
	return err;
}

int eadr_test_after_recovery(struct eadr_explorer *x)
{
	int err = fail_again(x);

	if (!err && x->report->encrypted && x->reference.nr_pages && eadr_overflows_are_due(x))
		err = overflow_often(x);
	/* The battery need not be large enough for stores that the run did not make. */
	return err == -ENODATA ? 0 : err;
}
