// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "banks.h"

static u32 whole_clocks(const struct eadr_banks *banks, u32 cycles)
{
	return DIV_ROUND_UP(cycles, banks->clock) * banks->clock;
}

void eadr_banks_reset(struct eadr_banks *banks, const struct eadr_settings *settings)
{
	const u64 *param = settings->param;
	u32 read = param[EADR_NVM_READ_LATENCY], write = param[EADR_NVM_WRITE_LATENCY];
	u32 i, activate = min_t(u32, param[EADR_NVM_ACTIVATE_LATENCY], read);

	memset(banks, 0, sizeof(*banks));
	banks->mask = param[EADR_NVM_BANKS] - 1;
	banks->open = param[EADR_NVM_PAGE] == EADR_PAGE_OPEN;
	banks->clock = param[EADR_NVM_CLOCK];
	banks->burst = EADR_BURST_CLOCKS * banks->clock;
	banks->activate = whole_clocks(banks, activate);
	banks->column = whole_clocks(banks, read - activate);
	banks->write = whole_clocks(banks, write - min(write, activate));
	banks->turnaround = whole_clocks(banks, param[EADR_NVM_TURNAROUND]);
	for (i = 0; i <= banks->mask; i++)
		banks->bank[i].row = EADR_NO_ROW;
}

void eadr_banks_rebase(struct eadr_banks *banks, u64 origin)
{
	struct eadr_bank *bank;

	for (bank = banks->bank; bank <= banks->bank + banks->mask; bank++) {
		bank->accepts_at -= min(bank->accepts_at, origin);
		bank->activates_at -= min(bank->activates_at, origin);
		bank->reads_at -= min(bank->reads_at, origin);
	}
	memset(banks->bus, 0, sizeof(banks->bus));
	if (banks->bookings)
		memset(banks->bookings, 0, (banks->mask + 1) * sizeof(*banks->bookings));
}

/* A read that goes before others leaves the row buffer as they left it. */
u64 eadr_banks_book_read(struct eadr_banks *banks, u64 line, u64 now)
{
	u32 index = eadr_bank_of(banks, line);
	struct eadr_bookings *bookings = &banks->bookings[index];
	const struct eadr_booking *before = eadr_bookings_find(bookings, now);
	struct eadr_bank *bank = &banks->bank[index];
	bool hits = banks->open && bank->row == line / EADR_ROW_LINES;
	u64 ends, all_end;

	if (before == eadr_bookings_last(bookings))
		ends = eadr_banks_read_in_turn(banks, line, now) - banks->column;
	else
		ends = eadr_take_bus(banks, max(now, before->ends) + (hits ? 0 : banks->activate)) +
		       banks->burst;
	all_end = eadr_bookings_add(bookings, before, now, ends);
	bank->activates_at = max(bank->activates_at, all_end);
	return ends + banks->column;
}

void eadr_banks_book_write(struct eadr_banks *banks, u64 line, u64 now)
{
	u32 index = eadr_bank_of(banks, line);
	struct eadr_bookings *bookings = &banks->bookings[index];

	eadr_bookings_add(bookings, eadr_bookings_last(bookings), now,
			  banks->bank[index].activates_at);
}

u64 eadr_banks_stream(const struct eadr_banks *banks, u64 reads, u64 writes)
{
	u64 read = banks->activate + banks->column + banks->burst;
	u64 write = banks->activate + banks->burst + banks->write + banks->clock;
	u32 count = banks->mask + 1;

	return max(DIV_ROUND_UP(reads, count) * read + DIV_ROUND_UP(writes, count) * write,
		   (reads + writes) * banks->burst);
}
