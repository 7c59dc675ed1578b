/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The rules of what can survive, which give each store of a trace its @durable_at.
 *
 * Under eADR a plain store is sure at once. Under ADR it may reach NVM at any moment, and is
 * sure once its line was flushed and the flushing thread has fenced; clflush needs no fence. A
 * line leaves the cache whole, so its plain stores survive in order. Under either model a
 * non-temporal word is sure only after its own thread's fence. It pushes its line out of the
 * cache, and so never overtakes an earlier plain store to that line.
 */
#ifndef EADR_CRASHTEST_MODELS_X86_H
#define EADR_CRASHTEST_MODELS_X86_H

#include "user/crashtest/trace/trace.h"

struct rules {
	struct trace *trace;
	struct line_rules *lines;
	size_t line_room;
	struct unfenced *threads;
	size_t thread_count, thread_room;
	struct eadr_table thread_numbers;
	uint64_t *dirty; /* every line with a store that is not sure, and some others */
	size_t dirty_count, dirty_room;
};

/* Call this when the trace has gained a page. */
void rules_add_page(struct rules *rules);
/* Whether a store that leaves these bytes as they are can change what survives. */
bool rules_rewrite_matters(const struct rules *rules, const struct store *store);
/* Call this when the trace has gained a store. */
void rules_store(struct rules *rules, uint32_t thread);
void rules_flush(struct rules *rules, uint32_t thread, uint64_t line);
void rules_clflush(struct rules *rules, uint64_t line);
void rules_fence(struct rules *rules, uint32_t thread);
/* Makes every store to @line sure, or to the lines that the bytes @from to @to lie in. */
void rules_settle(struct rules *rules, uint64_t line);
void rules_settle_range(struct rules *rules, unsigned int file, uint64_t from, uint64_t to);
void rules_free(struct rules *rules);

#endif
