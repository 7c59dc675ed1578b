// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The caches' half of a stream, for a whole page, with the decisions made once.
 *
 * Line i of any page maps to a set whose index is i modulo 64, so the lines of a page, and all
 * that they evict, never meet in a set. If the caches are used a page at a time, as a block device
 * uses them, each of those 64 sets also has the same history. So the first line goes through the
 * directories, and its steps are recorded. They are then repeated for as many of the other lines
 * as find their sets in the same state.
 */
#define EADR_SIMPLE true
#include "stream.h"

/* A line enters three levels, and what it evicts from the upper two enters three more. */
#define MAX_PAGE_STEPS 6

/* One way of one set takes a line. Addresses and slots are those of the page's first line. */
struct page_step {
	const struct eadr_cache *cache;
	struct eadr_set set;
	u32 way;
	u32 changed_ways; /* of this set, by earlier steps */
	u64 old_ages, old_tag, new_ages, new_tag;
	bool hit; /* the way had the line already */
	int victim; /* which of the line's victims the way held, or -1 */
	const struct eadr_cache *source; /* the line comes from there, or from the core if NULL */
	u32 source_slot;
};

struct page_plan {
	struct page_step steps[MAX_PAGE_STEPS];
	struct eadr_stream_line victims[EADR_LEVELS];
	u32 nr_steps, nr_victims, evictions;
	u32 moves; /* since the last victim */
};

static u32 step_slot(const struct page_step *step)
{
	return step->cache->first_slot + step->set.first + step->way;
}

static struct page_step *record_step(struct page_plan *plan, const struct eadr_cache *cache,
				     struct eadr_set set, u32 way)
{
	struct page_step *earlier, *step = &plan->steps[plan->nr_steps++];

	*step = (struct page_step){
		.cache = cache,
		.set = set,
		.way = way,
		.old_ages = set.lanes->ages,
		.old_tag = cache->dir.tags[set.first + way],
		.victim = -1,
	};
	for (earlier = plan->steps; earlier < step; earlier++)
		if (earlier->set.lanes == set.lanes)
			step->changed_ways |= 1U << earlier->way;
	return step;
}

/* Puts the first line of a page in @cache, as install() and write_down() do. */
static struct page_step *plan_insert(struct page_plan *plan, const struct eadr_cache *cache,
				     u64 address, u64 flags)
{
	const struct eadr_directory *dir = &cache->dir;
	struct eadr_set set = eadr_set_of(dir, address);
	int found = eadr_set_find(dir, set, address);
	u32 way = found >= 0 ? (u32)found : eadr_set_oldest(dir, set);
	u64 tag = dir->tags[set.first + way];
	bool evicts = found < 0 && tag & EADR_TAG_DIRTY;
	struct page_step *step;

	if (evicts && cache->below) {
		step = plan_insert(plan, cache->below, eadr_tag_address(tag),
				   EADR_TAG_VALID | EADR_TAG_DIRTY);
		step->source = cache;
		step->source_slot = cache->first_slot + set.first + way;
		plan->evictions++;
	}
	step = record_step(plan, cache, set, way);
	if (evicts && !cache->below) {
		step->victim = plan->nr_victims++;
		plan->victims[step->victim] =
			(struct eadr_stream_line){ eadr_tag_address(tag), plan->moves + 1 };
		plan->moves = 0;
	}
	step->hit = found >= 0;
	if (step->hit)
		eadr_set_touch(set, way);
	else
		eadr_set_replace(dir, set, way, address, flags);
	step->new_ages = set.lanes->ages;
	step->new_tag = address | flags;
	dir->tags[set.first + way] = step->new_tag;
	plan->moves++;
	return step;
}

/* The bits of the way's old tag on which the step depended. */
static u64 decisive_tag_bits(const struct page_step *step)
{
	if (step->changed_ways >> step->way & 1)
		return 0;
	if (step->hit)
		return eadr_tag_address(U64_MAX) | EADR_TAG_VALID;
	if (step->old_tag & EADR_TAG_DIRTY)
		return eadr_tag_address(U64_MAX) | EADR_TAG_DIRTY;
	return EADR_TAG_DIRTY;
}

/*
 * These two return how many of the first @count lines would take the same step. No step has been
 * repeated yet, so they skip what the earlier steps will overwrite: those steps' checks cover it.
 */
static noinline u32 count_same_way(const struct page_step *step, u32 count)
{
	const u64 tag_bits = decisive_tag_bits(step), age_bits = step->changed_ways ? 0 : U64_MAX;
	const u64 *tag = &step->cache->dir.tags[step->set.first + step->way];
	const struct eadr_lanes *lanes = step->set.lanes;
	const size_t ways = step->cache->dir.ways;
	u64 ages = step->old_ages, old_tag = step->old_tag;
	u32 i;

	for (i = 1; i < count; i++) {
		tag += ways;
		old_tag += EADR_LINE;
		if (((lanes[i].ages ^ ages) & age_bits) | ((*tag ^ old_tag) & tag_bits))
			break;
	}
	return i;
}

static noinline u32 count_misses(const struct page_step *step, u32 count)
{
	const struct eadr_directory *dir = &step->cache->dir;
	const struct eadr_lanes *lanes = step->set.lanes;
	u64 address = eadr_tag_address(step->new_tag);
	u32 i;

	for (i = 1; i < count; i++) {
		int way;

		address += EADR_LINE;
		if (likely(!eadr_lanes_equal(lanes[i].prints, eadr_prints(address))))
			continue;
		way = eadr_set_find(dir, eadr_set_of(dir, address), address);
		if (way >= 0 && !(step->changed_ways >> way & 1))
			break;
	}
	return i;
}

static noinline void repeat_in_directory(const struct page_step *step, u32 count)
{
	const u32 ways = step->cache->dir.ways, way = step->way;
	u64 *tag = &step->cache->dir.tags[step->set.first + way], new_tag = step->new_tag;
	struct eadr_lanes *lanes = step->set.lanes, *end = lanes + count;
	const u64 ages = step->new_ages;

	for (; lanes < end; lanes++, tag += ways, new_tag += EADR_LINE) {
		lanes->ages = ages;
		eadr_lane_set(&lanes->prints, way, eadr_prints(eadr_tag_address(new_tag)));
		*tag = new_tag;
	}
}

/* A line in each of a run of sets, or lines that follow each other. */
struct line_run {
	u8 *bytes;
	const u8 *pad; /* or NULL */
	size_t stride;
};

static struct line_run slots_from(struct eadr_machine *m, const struct eadr_cache *cache, u32 slot)
{
	return (struct line_run){ (u8 *)&m->lines[slot],
				  m->fixed_pads ? (const u8 *)&m->fixed_pads[slot] : NULL,
				  (size_t)cache->dir.ways * EADR_LINE };
}

static void copy_line_run(struct line_run to, struct line_run from, u32 count)
{
	size_t out, in = 0, end = count * to.stride;

	if (to.pad && from.pad) {
		/* The old pad comes off last, so that no slot ever holds plaintext. */
		for (out = 0; out < end; out += to.stride, in += from.stride) {
			eadr_host_xor_line(to.bytes + out, from.bytes + in, to.pad + out);
			eadr_host_xor_line(to.bytes + out, to.bytes + out, from.pad + in);
		}
	} else if (to.pad || from.pad) {
		for (out = 0; out < end; out += to.stride, in += from.stride)
			eadr_host_xor_line(to.bytes + out, from.bytes + in,
					   to.pad ? to.pad + out : from.pad + in);
	} else {
		for (out = 0; out < end; out += to.stride, in += from.stride)
			memcpy(to.bytes + out, from.bytes + in, EADR_LINE);
	}
}

/* A store leaves stale copies below L1, as eadr_caches_fill_blank() does. */
static void repeat_step(struct eadr_machine *m, const struct page_plan *plan,
			const struct page_step *step, u8 *data, bool store, u32 count)
{
	struct line_run slots = slots_from(m, step->cache, step_slot(step));

	repeat_in_directory(step, count);
	if (step->victim >= 0)
		copy_line_run((struct line_run){ (u8 *)&m->batch->lines[step->victim], NULL,
						 (size_t)plan->nr_victims * EADR_LINE },
			      slots, count);
	if (step->source)
		copy_line_run(slots, slots_from(m, step->source, step->source_slot), count);
	else if (!store || step->cache->level == EADR_L1)
		copy_line_run(slots, (struct line_run){ data, NULL, EADR_LINE }, count);
}

static void list_page_lines(struct eadr_stream *stream, const struct page_plan *plan, u64 offset,
			    u32 count)
{
	struct eadr_stream_line line = { offset, plan->moves, plan->nr_victims };
	const u32 victims = plan->nr_victims;
	u32 i, k;

	for (i = 0; i < count; i++, line.address += EADR_LINE)
		stream->accessed[i] = line;
	for (k = 0; k < victims; k++) {
		line = plan->victims[k];
		for (i = k; i < count * victims; i += victims, line.address += EADR_LINE)
			stream->victims[i] = line;
	}
	stream->nr_accessed = count;
	stream->nr_victims = count * plan->nr_victims;
}

bool eadr_page_can_repeat(const struct eadr_machine *m, const struct eadr_cache *l1)
{
	return !(m->busy_cores & ~(1ULL << l1->index)) && l1->dir.sets >= EADR_PAGE_LINES &&
	       m->l2->dir.sets >= EADR_PAGE_LINES && m->l3->dir.sets >= EADR_PAGE_LINES;
}

u32 eadr_page_access(struct eadr_machine *m, struct eadr_cache *l1, u64 offset, u8 *data,
		     bool store)
{
	struct page_plan plan = {};
	u32 i, count = EADR_PAGE_LINES;

	plan_insert(&plan, m->l3, offset, EADR_TAG_VALID);
	plan_insert(&plan, m->l2, offset, EADR_TAG_VALID);
	plan_insert(&plan, l1, offset, EADR_TAG_VALID | (store ? EADR_TAG_DIRTY : 0));
	if (plan.nr_victims)
		count = EADR_STREAM_LINES / plan.nr_victims;
	for (i = 0; i < plan.nr_steps; i++) {
		count = count_same_way(&plan.steps[i], count);
		if (!plan.steps[i].hit)
			count = count_misses(&plan.steps[i], count);
	}

	if (!store) {
		eadr_stream_decrypt(m, offset, count);
		memcpy(data, m->stream->lines, (size_t)count * EADR_LINE);
		data = (u8 *)m->stream->lines;
	}
	for (i = 0; i < plan.nr_steps; i++)
		repeat_step(m, &plan, &plan.steps[i], data, store, count);
	list_page_lines(m->stream, &plan, offset, count);
	eadr_stream_count(m, l1, plan.evictions * count, store);
	return count;
}
