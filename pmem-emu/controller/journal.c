// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../nvm/space.h"
#include "journal.h"

static void apply_page(struct eadr_machine *m, u64 page, const struct eadr_line *lines,
		       const void *counters)
{
	eadr_host_write(m->host, eadr_data_offset(m, page), lines, EADR_PAGE);
	eadr_host_write(m->host, eadr_counters_offset(m, page), counters, EADR_LINE);
	if (m->image.geometry.counter_lag)
		eadr_ecc_write(m, page, lines, EADR_PAGE_LINES);
}

void eadr_journal_write_page(struct eadr_machine *m, u64 page, const struct eadr_line *lines,
			     u64 major)
{
	const __le64 counters[EADR_LINE_WORDS] = { cpu_to_le64(major) };
	u64 journal = m->image.area[EADR_AREA_JOURNAL];

	eadr_journal_mark(m, page | EADR_JOURNAL_OPEN);
	eadr_host_write(m->host, journal + EADR_JOURNAL_COUNTERS, counters, EADR_LINE);
	eadr_host_write(m->host, journal + EADR_JOURNAL_LINES, lines, EADR_PAGE);
	eadr_journal_mark(m, page | EADR_JOURNAL_PAGE);
	apply_page(m, page, lines, counters);
	eadr_journal_mark(m, EADR_JOURNAL_EMPTY);
}

static bool head_is_valid(const struct eadr_machine *m, u64 head)
{
	u64 address = head & EADR_ADDRESS_MASK, minor = head >> EADR_JOURNAL_MINOR_SHIFT;

	if (address >= m->image.size)
		return false;
	switch (head % EADR_LINE) {
	case EADR_JOURNAL_OPEN:
		return !minor;
	case EADR_JOURNAL_LINE:
		return minor <= EADR_MINOR_MAX;
	case EADR_JOURNAL_PAGE:
		return !minor && !(address % EADR_PAGE) && m->image.geometry.encrypts;
	default:
		return false;
	}
}

int eadr_journal_read(struct eadr_machine *m, u64 *head)
{
	__le64 word;

	eadr_host_read(m->host, m->image.area[EADR_AREA_JOURNAL], &word, sizeof(word));
	*head = le64_to_cpu(word);
	if (*head == EADR_JOURNAL_EMPTY)
		return 0;
	if (!head_is_valid(m, *head))
		return eadr_refuse(&m->reason, -EUCLEAN,
				   "the image is damaged: its journal's head is %#llx", *head);
	return eadr_reserve(m, *head & EADR_ADDRESS_MASK, EADR_LINE, true);
}

void eadr_journal_replay(struct eadr_machine *m, u64 head)
{
	u64 journal = m->image.area[EADR_AREA_JOURNAL], address = head & EADR_ADDRESS_MASK;
	struct eadr_line *lines = m->batch->lines, counters;

	eadr_host_read(m->host, journal + EADR_JOURNAL_COUNTERS, &counters, sizeof(counters));
	eadr_host_read(m->host, journal + EADR_JOURNAL_LINES, lines, EADR_PAGE);
	if (head % EADR_LINE == EADR_JOURNAL_PAGE)
		apply_page(m, address, lines, &counters);
	else
		eadr_journal_store_line(m, address, lines, head >> EADR_JOURNAL_MINOR_SHIFT);
	eadr_journal_mark(m, EADR_JOURNAL_EMPTY);
}
