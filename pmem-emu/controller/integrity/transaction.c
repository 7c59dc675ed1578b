// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../../nvm/space.h"
#include "transaction.h"

/* An item is its offset, plus this if a word follows and not a line. */
#define ONE_WORD 1

static u32 item_words(__le64 header)
{
	return le64_to_cpu(header) & ONE_WORD ? 1 : EADR_LINE_WORDS;
}

#define for_each_item(item, tree)                                        \
	for (item = (tree)->txn; item < (tree)->txn + (tree)->txn_words; \
	     item += 1 + item_words(*item))

/* The last item with this header, or NULL. */
static __le64 *find_item(struct eadr_tree *tree, u64 header)
{
	__le64 *item, *found = NULL;

	for_each_item(item, tree)
		if (le64_to_cpu(*item) == header)
			found = item;
	return found;
}

/*
 * Half a transaction must never be committed. One that outgrows the journal fails the host, which
 * then writes nothing more, so the image is left as by a kill.
 */
static void overflow(struct eadr_machine *m)
{
	if (!m->host->error)
		m->host->error = -EOVERFLOW;
}

/* Where a write changes several paths, a block that they share is written once. */
static __always_inline void add(struct eadr_machine *m, u64 header, const void *data, u32 words)
{
	struct eadr_tree *tree = m->tree;
	__le64 *item = unlikely(eadr_shape(m)->covers_lines) ? find_item(tree, header) : NULL;

	if (!item) {
		if (unlikely(tree->txn_words + 1 + words > EADR_TXN_WORDS)) {
			overflow(m);
			return;
		}
		item = &tree->txn[tree->txn_words];
		tree->txn_words += 1 + words;
	}
	*item = cpu_to_le64(header);
	memcpy(item + 1, data, words * EADR_WORD);
}

void eadr_txn_line(struct eadr_machine *m, u64 offset, const void *line)
{
	add(m, offset, line, EADR_LINE_WORDS);
}

void eadr_txn_word(struct eadr_machine *m, u64 offset, u64 word)
{
	__le64 stored = cpu_to_le64(word);

	add(m, offset | ONE_WORD, &stored, 1);
}

void eadr_txn_send(struct eadr_machine *m, u64 offset)
{
	if (m->tree->txn_sends < EADR_TXN_SENDS)
		m->tree->sends[m->tree->txn_sends++] = offset;
	else
		overflow(m);
}

void eadr_txn_read(struct eadr_machine *m, u64 offset, void *line)
{
	const __le64 *item = find_item(m->tree, offset);

	if (item)
		memcpy(line, item + 1, EADR_LINE);
	else
		eadr_host_read(m->host, offset, line, EADR_LINE);
}

static void apply(struct eadr_machine *m)
{
	const __le64 *item;

	for_each_item(item, m->tree) {
		u64 header = le64_to_cpu(*item);

		if (header & ONE_WORD)
			eadr_host_write(m->host, header - ONE_WORD, item + 1, EADR_WORD);
		else
			eadr_host_write(m->host, header, item + 1, EADR_LINE);
	}
	eadr_host_commit(m->host, m->image.area[EADR_AREA_JOURNAL], EADR_JOURNAL_EMPTY);
}

static __always_inline u64 send_metadata(struct eadr_machine *m, u64 offset, u64 start)
{
	m->stats[EADR_STAT_TREE_WRITES]++;
	return eadr_bus_write(m, EADR_BUS_META, offset, NULL, start);
}

/* A block's own MAC crosses the bus with it, as ECC does. Data lines are the caller's to send. */
static u64 send_blocks(struct eadr_machine *m, u64 start)
{
	const u64 counters = m->image.area[EADR_AREA_COUNTERS];
	const u64 end = eadr_shape(m)->inline_macs ? m->image.tree.area[EADR_TREE_MACS] :
						     m->image.area[EADR_AREA_DATA];
	const __le64 *item;
	u32 i;

	for_each_item(item, m->tree) {
		u64 offset = le64_to_cpu(*item);

		if (offset & ONE_WORD || offset < counters || offset >= end)
			continue;
		if (offset < eadr_counters_offset(m, m->image.size))
			start = eadr_bus_write(m, EADR_BUS_COUNTER,
					       (offset - counters) * EADR_PAGE_LINES, NULL, start);
		else
			start = send_metadata(m, offset, start);
	}
	for (i = 0; i < m->tree->txn_sends; i++)
		start = send_metadata(m, m->tree->sends[i], start);
	return start;
}

static void stage(struct eadr_machine *m)
{
	u64 journal = m->image.area[EADR_AREA_JOURNAL];
	const struct eadr_tree *tree = m->tree;

	eadr_host_write(m->host, journal + EADR_LINE, tree->txn, tree->txn_words * EADR_WORD);
	eadr_host_commit(m->host, journal, tree->txn_words * EADR_LINE | EADR_JOURNAL_TXN);
}

u64 eadr_txn_commit(struct eadr_machine *m, u64 start)
{
	struct eadr_tree *tree = m->tree;

	if (tree->txn_words && !eadr_violated(m)) {
		if (!eadr_host_is_scratch(m->host))
			stage(m);
		apply(m);
	}
	if (!eadr_violated(m))
		start = send_blocks(m, start);
	tree->txn_sends = 0;
	tree->txn_words = 0;
	return start;
}

/* The chip file is trusted, but no file may make a host write out of bounds. */
static int check_items(struct eadr_machine *m)
{
	const struct eadr_tree *tree = m->tree;
	const __le64 *item;

	for_each_item(item, tree) {
		u64 offset = le64_to_cpu(*item) & ~(u64)ONE_WORD,
		    bytes = item_words(*item) * EADR_WORD;
		int err;

		if (offset % bytes || offset < EADR_CHIP_REGISTERS ||
		    offset >= m->image.area[EADR_AREA_END] ||
		    item + item_words(*item) >= tree->txn + tree->txn_words)
			return -EUCLEAN;
		err = eadr_host_reserve(m->host, offset, bytes, true);
		if (err)
			return err;
	}
	return 0;
}

int eadr_txn_replay(struct eadr_machine *m)
{
	u64 journal = m->image.area[EADR_AREA_JOURNAL], head = eadr_chip_word(m, journal);
	struct eadr_tree *tree = m->tree;
	int err = -EUCLEAN;

	if (head == EADR_JOURNAL_EMPTY)
		return 0;
	if (head % EADR_LINE == EADR_JOURNAL_TXN && head / EADR_LINE <= EADR_TXN_WORDS) {
		tree->txn_words = head / EADR_LINE;
		eadr_platform_read(m->host, journal + EADR_LINE, tree->txn,
				   tree->txn_words * EADR_WORD);
		err = check_items(m);
	}
	if (!err)
		apply(m);
	tree->txn_words = 0;
	if (err == -EUCLEAN)
		return eadr_refuse(&m->reason, err,
				   "the chip file is damaged: its journal makes no sense");
	if (err)
		return eadr_refuse(&m->reason, err, "%s for the journal's transaction",
				   eadr_space_trouble(err));
	return 0;
}
