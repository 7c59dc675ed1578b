/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A scheme: what the caches hold, and what happens to it when the power fails.
 * docs/reference/adding-a-scheme.md has a worked example.
 *
 * A slot is a place for a line in the caches, counted through the L1s, L2 and L3.
 * A scheme that has @dirtied also has a word for each slot, its note. A clean copy of a
 * line starts with the note of its source, or from NVM with the stamp of its counters.
 * Only @name, @default_model and @plan are required, and @drain under any model but ADR.
 */
#ifndef EADR_SCHEME_H
#define EADR_SCHEME_H

#include "geometry.h"

#define EADR_NO_SLOT U32_MAX

struct eadr_cache;
struct eadr_machine;

/* Neighbouring slots of the shadow area. */
struct eadr_run {
	u32 first;
	u32 count;
	const __le64 *tags; /* these two only in recovery */
	const __le64 *notes;
};

struct eadr_scheme {
	const char *name;
	enum eadr_model default_model;

	/* Fills in the geometry, whose caches start at their full size, or refuses. */
	int (*plan)(struct eadr_settings *settings, struct eadr_geometry *geometry,
		    struct eadr_error *error);
	/* The caches are empty and scheme_data is zeroed. */
	void (*power_on)(struct eadr_machine *m);
	/* The cores' clocks start again from 0: forget any times in scheme_data. */
	void (*clocks_reset)(struct eadr_machine *m);

	/*
	 * What a slot's bytes are held XORed with, or NULL. Good until the next call.
	 * Where that never changes, set the geometry's fixed_pads instead.
	 */
	const struct eadr_line *(*pad)(struct eadr_machine *m, u32 slot);
	/*
	 * A line is about to leave @slot, upwards or for NVM. Returns when its pad exists, if
	 * that is asked for at @start. By default it is always there.
	 */
	u64 (*pad_ready)(struct eadr_machine *m, u32 slot, u64 start);
	/* One more line of @cache is to be dirty: a slot to write back first, or EADR_NO_SLOT. */
	u32 (*must_clean)(struct eadr_machine *m, const struct eadr_cache *cache);
	/*
	 * A slot became dirty, taking over from the dirty copy in @from, if any; or it
	 * stopped being so. The machine then puts its bytes under its new pad.
	 * @cleaned needs @dirtied.
	 */
	void (*dirtied)(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot, u32 from);
	void (*cleaned)(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot);
	/* A core stores to a dirty slot of its L1. */
	void (*stored)(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot);
	/*
	 * With only_l1_dirty, a line leaves @cache for NVM, and by default the core waits. This
	 * sends it in the background: the word that it returns goes from the start to the end.
	 */
	u64 *(*post_write)(struct eadr_machine *m, const struct eadr_cache *cache);

	/* The power has failed: call the steps in drain.h. Under ADR, only with queue_entries. */
	void (*drain)(struct eadr_machine *m);
	/* The slot that is drained to shadow slot @n, or EADR_NO_SLOT. By default, slot @n. */
	u32 (*shadow_source)(struct eadr_machine *m, u32 n);
	/* The pads that the shadow lines are under. Without this they are plaintext. */
	void (*shadow_seeds)(struct eadr_machine *m, const struct eadr_run *run,
			     struct eadr_seed *seeds);
	/* Recovery found that the line at @address may have left the chip with this note. */
	void (*spend_note)(struct eadr_machine *m, u64 address, u64 note);
};

/* NULL past the last. */
const struct eadr_scheme *eadr_scheme_at(unsigned int index);

static inline const struct eadr_scheme *eadr_scheme_find(const char *name)
{
	const struct eadr_scheme *scheme;
	unsigned int i;

	for (i = 0; (scheme = eadr_scheme_at(i)); i++)
		if (!strcmp(scheme->name, name))
			break;
	return scheme;
}

#endif
