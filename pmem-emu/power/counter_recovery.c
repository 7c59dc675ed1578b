// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../controller/ecc.h"
#include "../nvm/space.h"
#include "counter_recovery.h"

/* The words of the list, which is in the notes area. */
enum {
	LIST_COUNT,
	LIST_CHECKSUM,
	LIST_PAGES
};

static u64 list_offset(const struct eadr_machine *m, u64 i)
{
	return m->image.area[EADR_AREA_NOTES] + i * EADR_WORD;
}

static void list_write(struct eadr_machine *m, u64 i, u64 value)
{
	const __le64 word = cpu_to_le64(value);

	eadr_host_write(m->host, list_offset(m, i), &word, sizeof(word));
}

static u64 list_read(struct eadr_machine *m, u64 i)
{
	__le64 word;

	eadr_host_read(m->host, list_offset(m, i), &word, sizeof(word));
	return le64_to_cpu(word);
}

/*
 * The image has the true counters until the cache is discarded, which makes them stale. The
 * phase changes first, so that counter recovery also follows a kill in the middle of that.
 */
void eadr_counter_recovery_prepare(struct eadr_machine *m)
{
	const struct eadr_directory *dir = &m->counter_cache;
	u64 count = 0, sum = 0;
	u32 slot;

	for (slot = 0; slot < dir->sets * dir->ways; slot++) {
		u64 page = eadr_counters_page(dir->tags[slot]);

		if (!(dir->tags[slot] & EADR_TAG_DIRTY))
			continue;
		list_write(m, LIST_PAGES + count++, page);
		sum += page;
	}
	list_write(m, LIST_COUNT, count);
	list_write(m, LIST_CHECKSUM, ~(sum + count));
	eadr_image_commit(&m->image, m->host, EADR_PHASE_RECOVERING);
}

static bool list_is_valid(struct eadr_machine *m, u64 count)
{
	u64 i, sum = 0;

	if (count > eadr_param(m, EADR_COUNTER_CACHE_SIZE) / EADR_LINE)
		return false;
	for (i = 0; i < count; i++) {
		u64 page = list_read(m, LIST_PAGES + i);

		if (page % EADR_PAGE || page >= m->image.size)
			return false;
		sum += page;
	}
	return list_read(m, LIST_CHECKSUM) == ~(sum + count);
}

/*
 * Returns a line's minor, or an error. A block is written whenever a minor's low bits
 * wrap, so only those can be stale. All their values are tried, since a kill may have left
 * them neither old nor new.
 */
static int find_minor(struct eadr_machine *m, u64 address, struct eadr_counter counter)
{
	u32 lag = m->image.geometry.counter_lag, stored = counter.minor, i;
	struct eadr_line sealed;
	u64 check;

	eadr_host_read(m->host, eadr_data_offset(m, address), &sealed, sizeof(sealed));
	eadr_host_read(m->host, eadr_ecc_offset(m, address), &check, sizeof(check));
	for (i = 0; i <= lag; i++) {
		counter.minor = (stored & ~lag) | ((stored + i) & lag);
		if (eadr_ecc_word(m, address, &sealed, counter) == check)
			return counter.minor;
	}
	return eadr_refuse(
		&m->reason, -EUCLEAN,
		"the image is damaged: no counter fits the check bits of the line at %#llx",
		address);
}

static int check_page(struct eadr_machine *m, u64 page)
{
	int result = eadr_reserve(m, page, EADR_PAGE, true);
	u64 line;

	for (line = page; line < page + EADR_PAGE && result >= 0; line += EADR_LINE)
		result = find_minor(m, line, eadr_counter_get(m, line));
	return min(result, 0);
}

static int restore_page(struct eadr_machine *m, u64 page)
{
	int err = eadr_event(m, EADR_EVENT_WRITEBACK);
	u64 line;

	if (err)
		return err;
	eadr_bus_read(m, EADR_BUS_COUNTER, page, 0);
	for (line = page; line < page + EADR_PAGE; line += EADR_LINE) {
		struct eadr_counter stored = eadr_counter_get(m, line);
		int minor = find_minor(m, line, stored);

		eadr_bus_read(m, EADR_BUS_DATA, line, 0);
		if (minor < 0)
			return minor;
		if ((u32)minor == stored.minor)
			continue;
		eadr_minor_set(m, line, minor);
		m->stats[EADR_STAT_RECOVERY_LINES]++;
	}
	eadr_bus_write(m, EADR_BUS_COUNTER, page, NULL, 0);
	return 0;
}

/* The list is untrusted, so each page is checked again as it is used. */
static int for_each_page(struct eadr_machine *m, int (*fn)(struct eadr_machine *m, u64 page),
			 u64 *count)
{
	int err = 0;
	u64 i;

	*count = list_read(m, LIST_COUNT);
	if (!list_is_valid(m, *count))
		return eadr_refuse(&m->reason, -EUCLEAN,
				   "the image is damaged: its list of stale counters is wrong");
	for (i = 0; i < *count && !err; i++) {
		err = fn(m, ALIGN_DOWN(min(list_read(m, LIST_PAGES + i), m->image.size - 1),
				       EADR_PAGE));
		if (!err)
			err = eadr_host_yield(m->host);
	}
	return err;
}

int eadr_counter_recovery_check(struct eadr_machine *m)
{
	u64 count;

	return for_each_page(m, check_page, &count);
}

int eadr_counter_recovery_run(struct eadr_machine *m)
{
	u64 pages = m->image.size / EADR_PAGE, count;
	int err = for_each_page(m, restore_page, &count);

	if (!err)
		m->stats[EADR_STAT_RECOVERY_CYCLES] += eadr_banks_stream(
			&m->wpq->banks, (pages - min(pages, count)) * (EADR_PAGE_LINES + 1), 0);
	return err;
}
