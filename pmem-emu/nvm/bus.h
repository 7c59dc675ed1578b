/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The memory bus: every line that enters or leaves the chip is counted and shown here. */
#ifndef EADR_BUS_H
#define EADR_BUS_H

#include "../chip/chip.h"
#include "latency.h"
#include "wpq.h"

static __always_inline bool eadr_bus_watched(const struct eadr_machine *m)
{
	return unlikely(m->observer) && m->observer->transfer;
}

/* Shows the observer the line as the image now has it. */
void eadr_bus_show(struct eadr_machine *m, enum eadr_bus_kind kind, bool write, u64 address,
		   const struct eadr_line *plain);

static __always_inline u64 eadr_data_offset(const struct eadr_machine *m, u64 address)
{
	return m->image.area[EADR_AREA_DATA] + address;
}

static __always_inline u64 eadr_counters_offset(const struct eadr_machine *m, u64 address)
{
	return m->image.area[EADR_AREA_COUNTERS] + address / EADR_PAGE * EADR_LINE;
}

/* Where counters may lag, a check word for each line follows their blocks. */
static inline u64 eadr_ecc_offset(const struct eadr_machine *m, u64 address)
{
	return eadr_counters_offset(m, m->image.size) + address / EADR_LINE * EADR_WORD;
}

static __always_inline u64 eadr_shadow_offset(const struct eadr_machine *m, u32 n)
{
	return m->image.area[EADR_AREA_SHADOW] + (u64)n * EADR_LINE;
}

static __always_inline u64 eadr_shadow_address(const struct eadr_machine *m, u32 n)
{
	return m->image.size + (u64)n * EADR_LINE;
}

/* With the power off: accounts for a part of the image that is not data or counters. */
void eadr_bus_stream(struct eadr_machine *m, u64 offset, u64 bytes, bool write);
u64 eadr_bus_line_across(const struct eadr_machine *m, u64 page);

/* The line's number in NVM. Each kind has a range of its own, which starts in bank 0. */
static __always_inline u64 eadr_bus_line(const struct eadr_machine *m, enum eadr_bus_kind kind,
					 u64 address)
{
	u64 line = address / (kind == EADR_BUS_COUNTER ? EADR_PAGE : EADR_LINE);

	if (kind == EADR_BUS_COUNTER && unlikely(m->image.geometry.counters_across))
		line = eadr_bus_line_across(m, line);
	return (u64)kind << 48 | line;
}

/* These two are the timing of the next two, with the power on. They return when it is done. */
static __always_inline u64 eadr_bus_queue_read(struct eadr_machine *m, u64 line, u64 start)
{
	u64 done;

	if (unlikely(eadr_wpq_merges(m->wpq, line))) {
		m->stats[EADR_STAT_WPQ_HITS]++;
		return start + m->wpq->banks.clock;
	}
	m->stats[EADR_STAT_NVM_READS]++;
	done = eadr_wpq_read(m->wpq, line, start);
	eadr_latencies_add(m->read_latencies, done - start);
	return done;
}

static __always_inline u64 eadr_bus_queue_write(struct eadr_machine *m, u64 line, u64 start)
{
	if (unlikely(eadr_wpq_merges(m->wpq, line))) {
		m->stats[EADR_STAT_WPQ_MERGES]++;
		return start;
	}
	m->stats[EADR_STAT_NVM_WRITES]++;
	return eadr_wpq_write(m->wpq, line, start);
}

/* Returns when a read that starts at @start is done. Drains and recoveries are timed apart. */
static __always_inline u64 eadr_bus_read(struct eadr_machine *m, enum eadr_bus_kind kind,
					 u64 address, u64 start)
{
	u64 line = eadr_bus_line(m, kind, address);

	if (!eadr_use(m, EADR_CAN_READ))
		return start;
	if (eadr_bus_watched(m) && !(m->powered && eadr_wpq_merges(m->wpq, line)))
		eadr_bus_show(m, kind, false, address, NULL);
	if (likely(m->powered))
		return eadr_bus_queue_read(m, line, start);
	m->stats[EADR_STAT_NVM_READS]++;
	return start;
}

/*
 * Sends a line that the image already has, and returns when it entered the WPQ. The observer
 * also sees a write that is later merged, since a failure could have sent it out.
 */
static __always_inline u64 eadr_bus_write(struct eadr_machine *m, enum eadr_bus_kind kind,
					  u64 address, const struct eadr_line *plain, u64 start)
{
	u64 line = eadr_bus_line(m, kind, address), before = m->stats[EADR_STAT_NVM_WRITES];

	if (eadr_bus_watched(m))
		eadr_bus_show(m, kind, true, address, plain);
	if (unlikely(!m->powered)) {
		m->stats[EADR_STAT_NVM_WRITES]++;
	} else if (kind == EADR_BUS_COUNTER && m->image.geometry.merges_counters) {
		if (eadr_wpq_cancel(m->wpq, line))
			m->stats[EADR_STAT_WPQ_MERGES]++;
		else
			m->stats[EADR_STAT_NVM_WRITES]++;
		start = eadr_wpq_write(m->wpq, line, start);
	} else {
		start = eadr_bus_queue_write(m, line, start);
	}
	if (kind == EADR_BUS_COUNTER)
		m->stats[EADR_STAT_COUNTER_WRITES] += m->stats[EADR_STAT_NVM_WRITES] - before;
	return start;
}

#endif
