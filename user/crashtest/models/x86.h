/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The processor's rules of what can survive, which give each store of bytes its @durable_at.
 *
 * Under eADR a plain store is durable at once, but for the lines of a long string instruction,
 * which may be stored in any order until it ends. Under ADR a plain store may reach NVM at any
 * moment, and is durable once its line was flushed and the flushing thread has fenced; clflush
 * needs no fence. A line leaves the cache whole, so its plain stores survive in order.
 *
 * Under either model a non-temporal word is durable only after its own thread's fence, or that
 * thread's clflush of its line. It pushes its line out of the cache, and so never overtakes an
 * earlier plain store to that line.
 */
#ifndef EADR_CRASHTEST_MODELS_X86_H
#define EADR_CRASHTEST_MODELS_X86_H

#include "user/crashtest/trace/trace.h"

struct x86 {
	struct trace *trace;
	struct x86_line *lines;
	size_t line_room;
	struct unfenced *threads;
	size_t thread_count, thread_room;
	struct eadr_table thread_numbers;
	uint64_t *dirty; /* every line with a store that is pending, and some others */
	size_t dirty_count, dirty_room;
	uint32_t *implied; /* stores that must be durable, since one that needs them is */
	size_t implied_count, implied_room;
};

/* Call this when the trace has gained a page. */
void x86_add_page(struct x86 *cpu);
/* Whether a store that leaves these bytes as they are can change what survives. */
bool x86_rewrite_matters(const struct x86 *cpu, const struct store *store);
/* Call this when the trace has gained a store. */
void x86_store(struct x86 *cpu, uint32_t thread);
/* A string instruction has ended, whose first store was @first. */
void x86_end_string(struct x86 *cpu, uint32_t first);
void x86_flush(struct x86 *cpu, uint32_t thread, uint64_t line);
void x86_clflush(struct x86 *cpu, uint32_t thread, uint64_t line);
void x86_fence(struct x86 *cpu, uint32_t thread);
/* Makes every store to @line durable, or to the lines that the bytes @from to @to lie in. */
void x86_settle(struct x86 *cpu, uint64_t line);
/* For bytes that a truncation takes away: the same, unless that would make an append durable. */
void x86_settle_cut(struct x86 *cpu, uint64_t line);
void x86_settle_range(struct x86 *cpu, uint32_t inode, uint64_t from, uint64_t to);
void x86_free(struct x86 *cpu);

#endif
