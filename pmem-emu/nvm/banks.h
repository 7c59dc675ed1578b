/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* When the PCM banks, their row buffers and the bus that they share are busy. */
#ifndef EADR_BANKS_H
#define EADR_BANKS_H

#include "../config.h"
#include "bookings.h"

/* With open pages, 8 KiB go to each bank in turn, and a row buffer holds 2 KiB. */
#define EADR_BANK_RUN 128
#define EADR_ROW_LINES 32
#define EADR_BURST_CLOCKS 4
#define EADR_BUS_SLOTS 128
#define EADR_NO_ROW U64_MAX

struct eadr_bank {
	u64 row; /* that is open */
	u64 accepts_at; /* when its last read or write command went out */
	u64 activates_at; /* when it can open another row */
	u64 reads_at; /* when it can be read after a write */
	u32 hits; /* since the row was opened */
};

struct eadr_banks {
	u32 mask;
	bool open;
	/* In cycles, each rounded up to whole memory clocks. */
	u32 clock, burst;
	u32 activate; /* tRCD */
	u32 column; /* tCL */
	u32 write; /* tCWD and tWR */
	u32 turnaround; /* tWTR */
	struct eadr_bank bank[EADR_MAX_BANKS];
	struct eadr_bookings *bookings; /* by bank; NULL unless the cores are out of order */
	/* Time is cut into bursts. One that is taken has its number here, plus 1. */
	u64 bus[EADR_BUS_SLOTS];
};

void eadr_banks_reset(struct eadr_banks *banks, const struct eadr_settings *settings);
/* Makes @origin the new time 0. */
void eadr_banks_rebase(struct eadr_banks *banks, u64 origin);
/* How long a stream of transfers takes when it keeps every bank, or the bus, busy. */
u64 eadr_banks_stream(const struct eadr_banks *banks, u64 reads, u64 writes);

static __always_inline u32 eadr_bank_of(const struct eadr_banks *banks, u64 line)
{
	return (banks->open ? line / EADR_BANK_RUN : line) & banks->mask;
}

/* Requests are not timed in order, so the bus is a calendar rather than a clock. */
static __always_inline u64 eadr_take_bus(struct eadr_banks *banks, u64 earliest)
{
	u64 slot = earliest / banks->burst + 1;

	for (; banks->bus[slot % EADR_BUS_SLOTS] == slot; slot++)
		earliest += banks->burst;
	banks->bus[slot % EADR_BUS_SLOTS] = slot;
	return earliest;
}

/* Opens the line's row if need be, and returns when the read or write command goes out. */
static __always_inline u64 eadr_bank_command(struct eadr_banks *banks, struct eadr_bank *bank,
					     u64 line, u64 now, u64 not_before)
{
	if (!banks->open) {
		now = max(now, bank->activates_at) + banks->activate;
	} else if (bank->row == line / EADR_ROW_LINES) {
		now = max(now, bank->accepts_at + banks->burst);
		bank->hits++;
	} else {
		/* The old row is closed only now, which takes a command. */
		now = max(now + banks->clock, bank->activates_at) + banks->activate;
		bank->row = line / EADR_ROW_LINES;
		bank->hits = 0;
	}
	bank->accepts_at = eadr_take_bus(banks, max(now, not_before));
	return bank->accepts_at;
}

static __always_inline u64 eadr_banks_read_in_turn(struct eadr_banks *banks, u64 line, u64 now)
{
	struct eadr_bank *bank = &banks->bank[eadr_bank_of(banks, line)];

	now = eadr_bank_command(banks, bank, line, now, bank->reads_at);
	bank->activates_at = max(bank->activates_at, now + banks->burst);
	return now + banks->column + banks->burst;
}

u64 eadr_banks_book_read(struct eadr_banks *banks, u64 line, u64 now);
void eadr_banks_book_write(struct eadr_banks *banks, u64 line, u64 now);

/* Hands over a request at @now, and returns when its burst is over. */
static __always_inline u64 eadr_banks_read(struct eadr_banks *banks, u64 line, u64 now)
{
	if (unlikely(banks->bookings))
		return eadr_banks_book_read(banks, line, now);
	return eadr_banks_read_in_turn(banks, line, now);
}

/* The cells are written before the row can close, so writes to an open row share that time. */
static __always_inline void eadr_banks_write(struct eadr_banks *banks, u64 line, u64 now)
{
	struct eadr_bank *bank = &banks->bank[eadr_bank_of(banks, line)];
	u64 sent = eadr_bank_command(banks, bank, line, now, 0) + banks->burst;

	bank->reads_at = sent + banks->column + banks->turnaround;
	bank->activates_at = sent + banks->write + banks->clock;
	if (unlikely(banks->bookings))
		eadr_banks_book_write(banks, line, now);
}

#endif
