// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../cpu/operation.h"
#include "../cpu/shortcuts.h"
#include "stream.h"

size_t eadr_fast_stream_bytes(void)
{
	return sizeof(struct eadr_stream);
}

static bool can_stream(const struct eadr_machine *m, u32 core)
{
	return eadr_is_disarmed(m) && !eadr_bus_watched(m) && !m->cores[core].awaits_pads;
}

u64 eadr_stream_page(struct eadr_machine *m, u32 core, u64 offset, u8 *data, u64 length, bool store)
{
	u32 i, count = min_t(u64, length, EADR_PAGE - offset % EADR_PAGE) / EADR_LINE;
	struct eadr_stream *stream = m->stream;

	stream->accessed[0].address = offset;
	if (!can_stream(m, core) || !eadr_stream_absent(m, 1))
		return 0;
	if (count == EADR_PAGE_LINES && eadr_page_can_repeat(m, &m->caches[core])) {
		count = eadr_page_access(m, &m->caches[core], offset, data, store);
		eadr_stream_finish(m);
		return count * EADR_LINE;
	}
	for (i = 0; i < count; i++) {
		stream->accessed[i].address = offset + i * EADR_LINE;
		stream->data[i] = data + i * EADR_LINE;
	}
	count = eadr_stream_absent(m, count);
	if (store) {
		count = eadr_stream_store(m, &m->caches[core], count);
	} else {
		eadr_stream_decrypt(m, offset, count);
		count = eadr_stream_load(m, &m->caches[core], count);
		memcpy(data, stream->lines, count * EADR_LINE);
	}
	eadr_stream_finish(m);
	return count * EADR_LINE;
}

/* Lines are distinguished by their low bits, which may stop too soon but never too late. */
static u32 take_different(struct eadr_machine *m, const struct eadr_line_store *stores, u32 count)
{
	u64 seen[16] = {}, page = U64_MAX;
	struct eadr_stream *stream = m->stream;
	u32 i;

	for (i = 0; i < count; i++) {
		u64 offset = stores[i].offset, hash = offset / EADR_LINE % (ARRAY_SIZE(seen) * 64);

		if (seen[hash / 64] >> hash % 64 & 1 || offset % EADR_LINE ||
		    offset >= m->image.size)
			break;
		if (offset / EADR_PAGE != page && eadr_reserve(m, offset, EADR_LINE, true))
			break;
		seen[hash / 64] |= 1ULL << hash % 64;
		page = offset / EADR_PAGE;
		stream->accessed[i].address = offset;
		stream->data[i] = stores[i].data;
	}
	return i;
}

int eadr_fast_store_lines(struct eadr_machine *m, u32 core, const struct eadr_line_store *stores,
			  u32 count)
{
	int err;

	if (core >= m->nr_cores || !m->powered || eadr_host_error(m->host) || !can_stream(m, core))
		return 0;
	count = eadr_stream_absent(m,
				   take_different(m, stores, min_t(u32, count, EADR_STREAM_LINES)));
	if (!count)
		return 0;
	m->now = m->cores[core].clock;
	count = eadr_stream_store(m, &m->caches[core], count);
	eadr_stream_finish(m);
	m->stats[EADR_STAT_STORES] += count;
	err = finish(m, core, 0);
	return err ? err : (int)count;
}
