// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "controller.h"
#include "integrity/hash_engine.h"
#include "integrity/transaction.h"
#include "journal.h"
#include "overflow.h"

/* Decrypts a page into the overflow buffer. A damaged line opens as zeros, and stays damaged. */
static void open_page(struct eadr_machine *m, u64 page)
{
	struct eadr_overflow *overflow = m->overflow;
	u64 unwritten = 0;
	u32 i;

	for (i = 0; i < EADR_PAGE_LINES; i++) {
		struct eadr_counter counter = eadr_counter_get(m, page + i * EADR_LINE);

		overflow->sealed.seeds[i] = eadr_seed(page + i * EADR_LINE, counter);
		unwritten |= (u64)(!counter.major && !counter.minor) << i;
	}
	eadr_host_read(m->host, eadr_data_offset(m, page), overflow->plain, EADR_PAGE);
	if (m->tree) {
		m->tree->damaged =
			eadr_tree_check_page(m, page, overflow->plain, &overflow->sends_at);
		unwritten |= m->tree->damaged;
	}
	eadr_xor_pads(m, overflow->plain, overflow->plain, overflow->sealed.seeds, EADR_PAGE_LINES);
	for (; unwritten; unwritten &= unwritten - 1)
		memset(&overflow->plain[__ffs64(unwritten)], 0, EADR_LINE);
}

/* From here on the buffer holds only what a write-only drain can finish. */
static void seal_page(struct eadr_machine *m, u64 page, u64 major, u32 slot)
{
	struct eadr_overflow *overflow = m->overflow;
	struct eadr_batch *sealed = &overflow->sealed;
	u32 i;

	for (i = 0; i < EADR_PAGE_LINES; i++)
		sealed->seeds[i] =
			eadr_seed(page + i * EADR_LINE, (struct eadr_counter){ major, 0 });
	eadr_xor_pads(m, sealed->lines, overflow->plain, sealed->seeds, EADR_PAGE_LINES);
	if (m->tree) {
		u64 start = overflow->sends_at,
		    macs_done = eadr_mac_time(m, EADR_PAGE_LINES, start);

		eadr_tree_write_page(m, page, sealed->lines, major, m->tree->damaged,
				     &overflow->sends_at);
		overflow->sends_at = max(overflow->sends_at, macs_done);
		m->in_flight.hashing = (struct eadr_hashing){ start, overflow->sends_at };
		overflow->sends_at = eadr_txn_commit(m, overflow->sends_at);
		eadr_tree_settle(m);
	} else {
		eadr_counters_will_change(m, slot);
		eadr_journal_write_page(m, page, sealed->lines, major);
		overflow->sends_at = eadr_counters_changed(m, slot, overflow->sends_at);
	}
	overflow->page = page;
	overflow->unsent = EADR_PAGE_LINES;
	eadr_trace_overflow(m->host, page, major);
}

static void send_next(struct eadr_machine *m)
{
	struct eadr_overflow *overflow = m->overflow;
	u32 i = EADR_PAGE_LINES - overflow->unsent--;

	overflow->sends_at = eadr_bus_write(m, EADR_BUS_DATA, overflow->page + i * EADR_LINE,
					    &overflow->plain[i], overflow->sends_at);
}

u32 eadr_controller_finish(struct eadr_machine *m)
{
	u32 count = m->overflow->unsent;

	while (m->overflow->unsent)
		send_next(m);
	return count;
}

static void assign_damage(struct eadr_tree *tree, u64 address)
{
	u64 bit = 1ULL << address / EADR_LINE % EADR_PAGE_LINES;

	tree->damaged = tree->poisons ? tree->damaged | bit : tree->damaged & ~bit;
}

/*
 * A failure among the reads abandons the overflow: nothing has left the chip, and
 * the line is still dirty in its cache. One among the writes leaves them to the drain.
 */
int eadr_overflow_write(struct eadr_machine *m, u64 address, const struct eadr_line *plain,
			u64 major, u32 slot, struct eadr_write_times *times)
{
	u64 page = ALIGN_DOWN(address, EADR_PAGE), start = times->counter, line, arrives;
	int err;

	for (line = page; line < page + EADR_PAGE; line += EADR_LINE) {
		if (line == address)
			continue;
		err = eadr_event(m, EADR_EVENT_OVERFLOW);
		if (err)
			return err;
		arrives = eadr_bus_read(m, EADR_BUS_DATA, line, start);
		times->counter = max(times->counter, arrives);
	}
	times->pad = max(times->counter + eadr_param(m, EADR_AES_LATENCY), m->now);
	times->sealed = times->pad;
	m->overflow->sends_at = times->pad;
	open_page(m, page);
	if (eadr_violated(m))
		return -EPERM;
	m->overflow->plain[address / EADR_LINE % EADR_PAGE_LINES] = *plain;
	if (m->tree)
		assign_damage(m->tree, address);
	seal_page(m, page, major, slot);
	m->stats[EADR_STAT_COUNTER_OVERFLOWS]++;
	while (m->overflow->unsent) {
		err = eadr_event(m, EADR_EVENT_OVERFLOW);
		if (err)
			return err;
		send_next(m);
	}
	times->entered = m->overflow->sends_at;
	return 0;
}

bool eadr_controller_drops_write(struct eadr_machine *m, u64 address)
{
	if (likely(!m->tree))
		return false;
	eadr_tree_stamp(m, address);
	if (!eadr_is_quarantined(&m->tree->leaf))
		return false;
	eadr_tree_quarantine_page(m, address);
	return true;
}

void eadr_controller_advance(struct eadr_machine *m, u64 address, u64 major)
{
	u64 page = ALIGN_DOWN(address, EADR_PAGE), line, ready;
	u32 slot = eadr_counters_fetch(m, page, false, &ready);

	if (eadr_controller_drops_write(m, page))
		return;
	for (line = page; line < page + EADR_PAGE; line += EADR_LINE)
		eadr_bus_read(m, EADR_BUS_DATA, line, m->now);
	open_page(m, page);
	seal_page(m, page, major, slot);
	eadr_controller_finish(m);
}
