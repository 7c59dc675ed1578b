// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Making, emptying and summing up the cores' windows. */
#include <stdlib.h>

#include "window.h"

static void add_part(struct causes *causes, enum eadr_stat_id cause, u64 cycles)
{
	causes->part[cause - FIRST_CAUSE] += cycles;
	causes->total += cycles;
}

struct eadr_ooo *eadr_ooo_new(struct eadr_machine *m)
{
	const struct eadr_geometry *geometry = &m->image.geometry;
	u32 l1_lines = m->caches->dir.sets * m->caches->dir.ways;
	struct eadr_ooo *ooo = calloc(1, sizeof(*ooo));

	if (!ooo)
		return NULL;
	ooo->m = m;
	ooo->step = DIV_ROUND_UP(CYCLE, eadr_param(m, EADR_CORE_WIDTH));
	ooo->micro_ops = eadr_param(m, EADR_CORE_MICRO_OPS);
	ooo->line_mask = min_t(u64, 1ULL << fls64(l1_lines - 1), MAX_TRACKED_LINES) - 1;
	add_part(&ooo->hit, EADR_STAT_CYCLES_L1, m->caches->latency);
	if (m->fixed_pads || m->scheme.pad) {
		add_part(&ooo->hit, EADR_STAT_CYCLES_XOR, geometry->xor_latency);
		add_part(&ooo->hit, EADR_STAT_CYCLES_AES, geometry->access_latency);
	}
	ooo->hit_cycles = ooo->hit.total;
	add_part(&ooo->hit, EADR_STAT_CYCLES_L1, LOAD_TO_USE);
	return ooo;
}

void eadr_ooo_free(struct eadr_ooo *ooo)
{
	u32 core;

	for (core = 0; ooo && core < EADR_MAX_CORES; core++)
		free(ooo->windows[core]);
	free(ooo);
}

/* The lines and then the queues' entries follow a window, in one block. */
static size_t bytes_after_window(const struct eadr_ooo *ooo)
{
	const struct eadr_machine *m = ooo->m;

	return (ooo->line_mask + 1) * sizeof(struct pending_line) +
	       (eadr_param(m, EADR_CORE_ROB) + eadr_param(m, EADR_CORE_LOADS) +
		eadr_param(m, EADR_CORE_STORES) + eadr_param(m, EADR_L1_MSHRS)) *
		       sizeof(u64);
}

static u64 *place_queue(struct queue *queue, u64 *entries, u32 size)
{
	*queue = (struct queue){ entries, entries + size, entries };
	return entries + size;
}

static struct window *window_new(const struct eadr_ooo *ooo, u32 core)
{
	struct window *w = calloc(1, sizeof(*w) + bytes_after_window(ooo));
	u64 *entries;

	if (!w)
		return NULL;
	w->core = core;
	w->last_store = &ooo->hit;
	w->lines = (struct pending_line *)(w + 1);
	entries = (u64 *)(w->lines + ooo->line_mask + 1);
	entries = place_queue(&w->rob, entries, eadr_param(ooo->m, EADR_CORE_ROB));
	entries = place_queue(&w->loads, entries, eadr_param(ooo->m, EADR_CORE_LOADS));
	entries = place_queue(&w->stores, entries, eadr_param(ooo->m, EADR_CORE_STORES));
	place_queue(&w->mshrs, entries, eadr_param(ooo->m, EADR_L1_MSHRS));
	return w;
}

/* A core whose clock was moved on, as when its thread waited for another, starts again there. */
int eadr_window_open(struct eadr_ooo *ooo, u32 core)
{
	struct eadr_machine *m = ooo->m;
	int err = start(m, core, 0, 0);
	struct window *w;

	if (err)
		return err;
	if (!ooo->windows[core])
		ooo->windows[core] = window_new(ooo, core);
	w = ooo->windows[core];
	if (!w)
		return eadr_refuse(&m->reason, -ENOMEM, "out of memory for a core's window");
	plain_hits_update(&w->hits, m, core);
	if (w->clock != m->now) {
		w->retired = m->now * CYCLE;
		w->dispatched = w->retired;
	}
	return 0;
}

u64 eadr_ooo_stores_done(const struct eadr_ooo *ooo, u32 core)
{
	return ooo->windows[core] ? cycles_of(ooo->windows[core]->stores_done) : 0;
}

void eadr_ooo_stats(const struct eadr_ooo *ooo, u64 stats[EADR_STATS])
{
	struct stalls stalls = ooo->stalls;
	u64 rest = 0;
	u32 i;

	charge_stall(&stalls, &ooo->hit, stalls.hits);
	for (i = 0; i < CAUSES; i++)
		stats[FIRST_CAUSE + i] += stalls.cause[i] / CYCLE;
	stats[EADR_STAT_CYCLES_BRANCH] = stalls.branches / CYCLE;
	for (i = 0; i < ooo->m->nr_cores; i++)
		rest += ooo->m->cores[i].clock;
	for (i = FIRST_CAUSE; i < EADR_STAT_NVM_TIMED_READS; i++)
		rest -= min(rest, stats[i]);
	stats[EADR_STAT_CYCLES_COMPUTE] = rest;
}

void eadr_ooo_reset_stats(struct eadr_ooo *ooo)
{
	u32 core;

	ooo->stalls = (struct stalls){};
	for (core = 0; core < EADR_MAX_CORES; core++) {
		struct window *w = ooo->windows[core];

		if (!w)
			continue;
		memset(w, 0, offsetof(struct window, rob));
		memset(w + 1, 0, bytes_after_window(ooo));
		w->last_store = &ooo->hit;
	}
}
