// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Building a machine, and what can be asked of it at any time. */
#include "cache/caches.h"
#include "controller/integrity/hash_engine.h"
#include "controller/persist_queue.h"
#include "cpu/shortcuts.h"
#include "image/chip_checksum.h"
#include "nvm/latency.h"
#include "nvm/space.h"
#include "power/seal.h"

/* Hands out the parts of the machine's one block. Without a base it only measures. */
struct arena {
	u8 *base;
	size_t used;
};

static void *take(struct arena *arena, size_t count, size_t size)
{
	size_t offset = arena->used;

	arena->used += ALIGN(count * size, EADR_LINE);
	return arena->base ? arena->base + offset : NULL;
}

static void take_lanes(struct arena *arena, struct eadr_directory *dir, u32 sets, u32 ways)
{
	dir->sets = sets;
	dir->full_sets = sets;
	dir->ways = ways;
	dir->lanes = take(arena, (size_t)sets * eadr_directory_groups(ways), sizeof(*dir->lanes));
}

static void take_caches(struct arena *arena, struct eadr_machine *m)
{
	u32 index, slot = 0;

	m->caches = take(arena, m->nr_cores + 2, sizeof(*m->caches));
	for (index = 0; index < m->nr_cores + 2; index++) {
		enum eadr_level level = index < m->nr_cores ? EADR_L1 : index - m->nr_cores + 1;
		const struct eadr_level_shape *shape = &m->image.geometry.level[level];
		struct eadr_cache cache = {
			.first_slot = slot,
			.latency = shape->latency,
			.index = index,
			.level = level,
		};

		take_lanes(arena, &cache.dir, shape->sets, shape->ways);
		cache.dir.full_sets = shape->full_sets;
		slot += shape->sets * shape->ways;
		if (!arena->base)
			continue;
		cache.dir.tags = m->tags + cache.first_slot;
		cache.below = level == EADR_L3 ? NULL : &m->caches[m->nr_cores + level];
		m->caches[index] = cache;
	}
}

static void take_tree(struct arena *arena, struct eadr_machine *m, u32 blocks)
{
	void *state = take(arena, 1, m->image.geometry.tree.state_bytes);
	int kind;

	m->tree = take(arena, 1, sizeof(*m->tree) + blocks * sizeof(*m->tree->blocks));
	for (kind = 0; kind < EADR_SEAL_KINDS; kind++)
		m->seals[kind] = take(arena, 1, eadr_seal_bytes(m, kind));
	if (!m->tree)
		return;
	m->tree->ops = *eadr_tree_at(eadr_param(m, EADR_INTEGRITY));
	m->tree->state = state;
}

static void take_parts(struct arena *arena, struct eadr_machine *m)
{
	const struct eadr_geometry *geometry = &m->image.geometry;
	u32 ways = eadr_param(m, EADR_COUNTER_CACHE_WAYS);
	u32 blocks = geometry->encrypts ? eadr_param(m, EADR_COUNTER_CACHE_SIZE) / EADR_LINE : ways;

	take(arena, 1, sizeof(*m));
	m->cores = take(arena, m->nr_cores, sizeof(*m->cores));
	m->tags = take(arena, geometry->lines + geometry->queue_entries, sizeof(*m->tags));
	m->notes = m->scheme.dirtied ? take(arena, geometry->lines, sizeof(*m->notes)) : NULL;
	take_caches(arena, m);
	m->lines = take(arena, geometry->lines + geometry->queue_entries, sizeof(*m->lines));
	m->scheme_data = take(arena, 1, geometry->private_bytes);
	m->counter_cache.tags = take(arena, blocks, sizeof(*m->counter_cache.tags));
	take_lanes(arena, &m->counter_cache, blocks / ways, ways);
	if (m->image.tree.levels)
		take_tree(arena, m, blocks);
	else
		m->counters_in_nvm = take(arena, blocks, sizeof(*m->counters_in_nvm));
	m->drain.drained = take(arena, DIV_ROUND_UP(geometry->slots, 64), sizeof(u64));
	if (geometry->queue_entries)
		m->queue =
			take(arena, 1, sizeof(*m->queue) + geometry->queue_entries * sizeof(u64));
	m->wpq = take(arena, 1, eadr_wpq_bytes(&m->image.settings));
	m->wpq_copy = take(arena, 1, eadr_wpq_bytes(&m->image.settings));
	m->read_latencies = take(arena, 1, sizeof(*m->read_latencies));
	m->overflow = take(arena, 1, sizeof(*m->overflow));
	m->pad_prefetch = take(arena, 1, sizeof(*m->pad_prefetch));
	m->stream = take(arena, 1, EADR_FAST ? eadr_fast_stream_bytes() : 0);
	m->batch = take(arena, 1, sizeof(*m->batch));
	m->chunk = take(arena, 1, sizeof(*m->chunk));
}

static bool is_simple(const struct eadr_machine *m)
{
	const struct eadr_scheme *scheme = &m->scheme;

	return !m->tree && !scheme->pad && !scheme->must_clean && !scheme->dirtied &&
	       !scheme->stored && !m->image.geometry.access_latency &&
	       eadr_directory_is_simple(&m->caches->dir) && eadr_directory_is_simple(&m->l2->dir) &&
	       eadr_directory_is_simple(&m->l3->dir) && eadr_directory_is_simple(&m->counter_cache);
}

/* @model has its image. Returns a copy of it at the start of a block that holds all its parts. */
static struct eadr_machine *build(struct eadr_machine *model)
{
	struct arena measure = {}, arena = {};
	struct eadr_machine *m;

	model->scheme = *model->image.settings.scheme;
	model->nr_cores = eadr_param(model, EADR_CORES);
	model->adr = model->image.settings.model == EADR_MODEL_ADR;
	model->events_until_crash = EADR_DISARMED;
	take_parts(&measure, model);
	m = eadr_host_alloc(measure.used);
	if (!m)
		return NULL;
	*m = *model;
	m->bytes = measure.used;
	arena.base = (u8 *)m;
	take_parts(&arena, m);
	m->l2 = &m->caches[m->nr_cores];
	m->l3 = m->l2->below;
	m->fixed_pads = m->image.geometry.fixed_pads ? m->scheme_data : NULL;
	m->shortcuts = true;
	m->simple = EADR_FAST && is_simple(m);
	eadr_directory_reset(&m->counter_cache);
	eadr_wpq_reset(m->wpq, &m->image.settings);
	return m;
}

/* Too large for a kernel stack. */
struct opening {
	struct eadr_disk_header header;
	struct eadr_machine model;
	u8 page[EADR_PAGE];
};

static int read_image(struct opening *opening, struct eadr_host *host, u64 file_size, const u8 *key,
		      struct eadr_error *error)
{
	struct eadr_image *image = &opening->model.image;
	int err;

	eadr_host_read(host, 0, &opening->header, min_t(u64, file_size, sizeof(opening->header)));
	err = eadr_host_error(host);
	if (err)
		return eadr_refuse(error, err, "the image's header cannot be read");
	err = eadr_image_parse(image, &opening->header, file_size, key, error);
	if (err)
		return err;
	if (image->on_chip != !!host->chip_bytes || host->chip_bytes != eadr_chip_bytes(image))
		return eadr_refuse(error, -ENOKEY,
				   "the image has an integrity tree, and needs its chip file");
	/* A drain must never find the disk full. */
	err = eadr_host_reserve(host, 0, image->area[EADR_AREA_COUNTERS], true);
	if (err)
		return eadr_refuse(error, err, "%s for the shadow area", eadr_space_trouble(err));
	err = image->tree.levels ? eadr_image_check_stamp(image, host, error) : 0;
	if (err)
		return err;
	err = eadr_chip_checksum_verify(image, host, opening->page, error);
	if (err)
		return err;
	err = eadr_image_load_key(image, host, key);
	return err ? eadr_refuse(error, err, "AES-256 or SipHash is not available") : 0;
}

int eadr_machine_open(struct eadr_host *host, u64 file_size, const u8 key[EADR_KEY_BYTES],
		      struct eadr_machine **machine, struct eadr_error *error)
{
	struct opening *opening = eadr_host_alloc(sizeof(*opening));
	int err;

	if (!opening)
		return eadr_refuse(error, -ENOMEM, "out of memory");
	host->denied = 0;
	host->violated = 0;
	err = read_image(opening, host, file_size, key, error);
	if (!err) {
		opening->model.host = host;
		*machine = build(&opening->model);
		if (!*machine)
			err = eadr_refuse(error, -ENOMEM, "out of memory for the caches");
	}
	eadr_host_free(opening, sizeof(*opening));
	return err;
}

void eadr_machine_free(struct eadr_machine *m)
{
	size_t bytes;

	if (!m)
		return;
	bytes = m->bytes;
	memzero_explicit(m, bytes);
	eadr_host_free(m, bytes);
}

const char *eadr_machine_reason(const struct eadr_machine *m)
{
	return m->reason.text;
}

void eadr_machine_summary(const struct eadr_machine *m, struct eadr_summary *summary)
{
	eadr_image_summary(&m->image, summary);
	summary->powered = m->powered;
}

u64 eadr_machine_clock(const struct eadr_machine *m, u32 core)
{
	return core < m->nr_cores ? m->cores[core].clock : 0;
}

u64 eadr_machine_transfers(const struct eadr_machine *m)
{
	return m->stats[EADR_STAT_NVM_READS] + m->stats[EADR_STAT_NVM_WRITES];
}

static u64 latest_clock(const struct eadr_machine *m)
{
	u64 latest = 0;
	u32 core;

	for (core = 0; core < m->nr_cores; core++)
		latest = max(latest, m->cores[core].clock);
	return latest;
}

/* The WPQ keeps some writes for as long as no more come, so a copy of it is emptied. */
static u64 last_write_cycle(struct eadr_machine *m)
{
	u64 now = latest_clock(m);
	u32 core;

	if (!m->stats[EADR_STAT_NVM_WRITES] && !m->stats[EADR_STAT_WPQ_MERGES])
		return 0;
	for (core = 0; core < m->nr_cores; core++)
		now = max(now, m->cores[core].flushes_done);
	memcpy(m->wpq_copy, m->wpq, eadr_wpq_bytes(&m->image.settings));
	m->wpq_copy->banks.bookings = NULL;
	return eadr_wpq_send_all(m->wpq_copy, now);
}

void eadr_machine_stats(struct eadr_machine *m, u64 stats[EADR_STATS])
{
	memcpy(stats, m->stats, sizeof(m->stats));
	stats[EADR_STAT_CYCLES] = latest_clock(m);
	stats[EADR_STAT_NVM_LAST_WRITE_CYCLE] = last_write_cycle(m);
	eadr_latencies_summarize(m->read_latencies, stats);
	eadr_caches_survey(m, stats);
}

void eadr_machine_reset_stats(struct eadr_machine *m)
{
	struct eadr_core *core;
	u32 i;

	eadr_wpq_rebase(m->wpq, latest_clock(m));
	memset(&m->in_flight, 0, sizeof(m->in_flight));
	memset(m->stats, 0, sizeof(m->stats));
	memset(m->read_latencies, 0, sizeof(*m->read_latencies));
	eadr_hash_engine_reset(m);
	if (m->queue)
		eadr_queue_reset_clocks(m);
	if (m->scheme.clocks_reset)
		m->scheme.clocks_reset(m);
	for (i = 0; i < m->nr_cores + 2; i++)
		m->caches[i].cleaner_free_at = 0;
	for (core = m->cores; core < m->cores + m->nr_cores; core++) {
		core->clock = 0;
		core->flushes_done = 0;
		core->flushes_hashing = (struct eadr_hashing){};
		for (i = 0; i < core->pending; i++) {
			core->flush[i].start = 0;
			core->flush[i].verifying = 0;
		}
	}
}

void eadr_machine_observe(struct eadr_machine *m, struct eadr_observer *observer)
{
	m->observer = observer;
}

void *eadr_machine_memory(struct eadr_machine *m, size_t *size)
{
	*size = m->bytes;
	return m;
}
