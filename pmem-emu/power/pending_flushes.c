// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../cache/caches.h"
#include "pending_flushes.h"

static bool survives(u64 seed, u64 address)
{
	u64 hash = (seed + 1) * 0x9e3779b97f4a7c15ULL + address;

	hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93ULL;
	hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93ULL;
	return hash >> 63;
}

void eadr_pending_flushes_resolve(struct eadr_machine *m)
{
	struct eadr_core *core;
	u32 i;

	for (core = m->cores; core < m->cores + m->nr_cores; core++)
		for (i = 0; i < core->pending; i++)
			if (survives(m->seed, core->flush[i].address))
				eadr_caches_write_back(m, core->flush[i].address, NULL);
}
