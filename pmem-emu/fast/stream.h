/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A stream is many different whole lines that all miss every cache of a simple machine,
 * while no failure is armed and nobody watches the bus.
 *
 * What the caches do with such lines does not depend on time. So they take all of them first,
 * and list their victims; the controller then goes through both lists, with the pads made in one
 * call. The result is that of one access after another.
 */
#ifndef EADR_STREAM_H
#define EADR_STREAM_H

#include "../chip/chip.h"

#define EADR_STREAM_LINES EADR_PAGE_LINES

/* @moves counts the moves between slots since the stream's last read or write. */
struct eadr_stream_line {
	u64 address;
	u32 moves;
	u32 victims; /* of a line that is accessed: how many it sends home */
};

struct eadr_stream {
	/* The lines that are loaded, and later the victims' ciphertext. */
	struct eadr_line lines[EADR_STREAM_LINES];
	const void *data[EADR_STREAM_LINES]; /* of the stores */
	struct eadr_stream_line accessed[EADR_STREAM_LINES];
	struct eadr_stream_line victims[EADR_STREAM_LINES]; /* their plaintext is in m->batch */
	u32 nr_accessed, nr_victims;
};

/*
 * Within an access that has started: takes some of the lines from @offset to the end of its
 * page, and returns how many bytes that was, which may be none.
 */
u64 eadr_stream_page(struct eadr_machine *m, u32 core, u64 offset, u8 *data, u64 length,
		     bool store);

/* How many of @count lines, from the first of m->stream->accessed, are in no cache. */
u32 eadr_stream_absent(struct eadr_machine *m, u32 count);
/*
 * These two bring up to @count such lines into @l1, and return how many that was. A store's
 * bytes are at m->stream->data, and a load's in its lines. All of the lines must be different.
 */
u32 eadr_stream_store(struct eadr_machine *m, struct eadr_cache *l1, u32 count);
u32 eadr_stream_load(struct eadr_machine *m, struct eadr_cache *l1, u32 count);
/* Counts the misses and events of the lines that the caches have taken. */
void eadr_stream_count(struct eadr_machine *m, struct eadr_cache *l1, u32 evictions, bool store);

/*
 * In place of those, for a whole page whose first line is in no cache: takes some of its lines,
 * to or from @data, and returns how many. eadr_page_can_repeat() must allow it.
 */
bool eadr_page_can_repeat(const struct eadr_machine *m, const struct eadr_cache *l1);
u32 eadr_page_access(struct eadr_machine *m, struct eadr_cache *l1, u64 offset, u8 *data,
		     bool store);

/* Decrypts @count lines of one page into stream->lines. It takes no time. */
void eadr_stream_decrypt(struct eadr_machine *m, u64 address, u32 count);
/* Reads the accessed lines and writes the victims, and charges all of the accesses' time. */
void eadr_stream_finish(struct eadr_machine *m);

#endif
