// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "attacks.h"

static struct eadr_attack *add(struct eadr_attacks *attacks, const char *what, u64 offset)
{
	struct eadr_attack *attack = &attacks->list[attacks->count];

	assert(attacks->count < EADR_MOST_ATTACKS);
	attacks->count++;
	*attack = (struct eadr_attack){ what, offset, .reach = { 0, attacks->image->size } };
	return attack;
}

static void edit_pair(struct eadr_attack *attack, enum eadr_edit_kind kind, u64 offset, u64 other,
		      u64 length)
{
	assert(attack->nr_edits < EADR_MOST_EDITS);
	attack->edits[attack->nr_edits++] = (struct eadr_edit){ kind, offset, length, other };
}

static void edit(struct eadr_attack *attack, enum eadr_edit_kind kind, u64 offset, u64 length)
{
	edit_pair(attack, kind, offset, offset, length);
}

static struct eadr_attack *single(struct eadr_attacks *attacks, enum eadr_edit_kind kind,
				  const char *what, u64 offset, u64 length)
{
	struct eadr_attack *attack = add(attacks, what, offset);

	edit(attack, kind, offset, length);
	return attack;
}

static struct eadr_attack *flip(struct eadr_attacks *attacks, const char *what, u64 offset,
				u64 length)
{
	return single(attacks, EADR_EDIT_FLIP, what, offset, length);
}

/*
 * A recovery that works metadata out from what NVM holds can lose more than was tampered with,
 * and a node over the lines' MACs is not over one range of the region.
 */
static void confine(const struct eadr_attacks *attacks, struct eadr_attack *attack, u64 span)
{
	const struct eadr_geometry *geometry = &attacks->image->geometry;

	if (geometry->counter_lag || geometry->tree.counter_lag ||
	    eadr_tree_has_table(&geometry->tree))
		return;
	if ((span >= EADR_PAGE && geometry->tree.recovers) ||
	    (span > EADR_PAGE && geometry->tree.covers_lines))
		return;
	/* A leaf of MACs is verified as a whole. */
	if (geometry->tree.covers_lines)
		span = max(span, (u64)EADR_LINE_WORDS * EADR_LINE);
	attack->reach = (struct eadr_range){ ALIGN_DOWN(attacks->address, span), span };
}

static u64 line_at(const struct eadr_image *image, u64 address)
{
	return image->area[EADR_AREA_DATA] + address;
}

static u64 mac_at(const struct eadr_image *image, u64 address)
{
	return image->tree.area[EADR_TREE_MACS] + address / EADR_LINE * EADR_WORD;
}

/* Where the MACs are leaves too, a line has two paths to the root, and the seed picks one. */
static u64 index_on_path(const struct eadr_attacks *attacks, u32 level)
{
	const struct eadr_image *image = attacks->image;
	u64 leaf = attacks->address / EADR_PAGE;

	if (level && image->geometry.tree.covers_lines && attacks->seed % 2)
		leaf = eadr_mac_leaf(image, attacks->address);
	return leaf >> level * EADR_TREE_SHIFT;
}

static u64 block_at(const struct eadr_image *image, u32 level, u64 index)
{
	return image->tree.blocks_at[level] + index * EADR_LINE;
}

/* The table by which a design finds its dirty blocks after a failure. */
static struct eadr_range table_of(const struct eadr_image *image)
{
	u64 start = image->tree.area[EADR_TREE_BLOCK_TAGS];

	if (!eadr_tree_has_table(&image->geometry.tree))
		return (struct eadr_range){};
	return (struct eadr_range){ start, image->area[EADR_AREA_COUNTERS] - start };
}

static void corrupt_line(struct eadr_attacks *attacks)
{
	const struct eadr_image *image = attacks->image;
	u64 line = line_at(image, attacks->address), mac = mac_at(image, attacks->address);
	struct eadr_attack *attack;

	confine(attacks, flip(attacks, "a bit of a line flipped", line, EADR_LINE), EADR_LINE);
	confine(attacks, flip(attacks, "a bit of a line's MAC flipped", mac, EADR_WORD), EADR_LINE);
	attack = add(attacks, "two lines swapped, with their MACs", line);
	edit_pair(attack, EADR_EDIT_SWAP, line, line ^ EADR_LINE, EADR_LINE);
	edit_pair(attack, EADR_EDIT_SWAP, mac, mac ^ EADR_WORD, EADR_WORD);
	confine(attacks, attack, 2 * EADR_LINE);
}

static void corrupt_block(struct eadr_attacks *attacks, u32 level)
{
	const struct eadr_image *image = attacks->image;
	u64 index = index_on_path(attacks, level), span = (u64)EADR_PAGE << level * EADR_TREE_SHIFT;
	u64 block = block_at(image, level, index);
	u64 mac = image->tree.macs_at[level] + index * EADR_WORD;
	struct eadr_attack *attack;

	attack = flip(attacks, level ? "a bit of a node flipped" : "a counter's bit flipped", block,
		      EADR_LINE);
	confine(attacks, attack, span);
	attack = single(attacks, EADR_EDIT_ZERO, level ? "a node zeroed" : "counters zeroed", block,
			EADR_LINE);
	confine(attacks, attack, span);
	if (image->geometry.tree.lazy)
		confine(attacks, flip(attacks, "a bit of a block's MAC flipped", mac, EADR_WORD),
			span);
}

/* The first word from the @start-th on, wrapping around, that is not 0; or else that one. */
static u64 used_word(const struct eadr_attacks *attacks, u64 offset, u64 count, u64 start)
{
	const u64 *words = (const u64 *)(attacks->bytes + offset);

	for (u64 i = 0; i < count; i++)
		if (words[(start + i) % count])
			return (start + i) % count;
	return start % count;
}

/* This takes any part of a table that is in use, without knowing what it means. */
static void corrupt_table(struct eadr_attacks *attacks, u64 offset, u64 bytes)
{
	u64 count = ALIGN(bytes, EADR_LINE) / EADR_WORD;
	u64 first = used_word(attacks, offset, count, attacks->seed % count);
	u64 word = offset + first * EADR_WORD, line = ALIGN_DOWN(word, EADR_LINE);
	u64 next = used_word(attacks, offset, count, ALIGN(first + 1, EADR_LINE_WORDS));

	flip(attacks, "a bit of the table flipped", word, EADR_WORD);
	single(attacks, EADR_EDIT_ZERO, "a word of the table zeroed", word, EADR_WORD);
	single(attacks, EADR_EDIT_ZERO, "the table zeroed", offset, count * EADR_WORD);
	edit_pair(add(attacks, "two lines of the table swapped", line), EADR_EDIT_SWAP, line,
		  ALIGN_DOWN(offset + next * EADR_WORD, EADR_LINE), EADR_LINE);
}

/* Where a drain put lines, or metadata blocks. The last two are 0 if there are none. */
struct shadow {
	u64 slots, tags, lines, seals, notes, vault;
};

static unsigned int find_shadows(const struct eadr_image *image, struct shadow shadows[2])
{
	const u64 *area = image->area, *tree = image->tree.area;
	unsigned int count = 0;

	if (image->geometry.route == EADR_ROUTE_SHADOW)
		shadows[count++] = (struct shadow){
			.slots = image->geometry.slots,
			.tags = area[EADR_AREA_TAGS],
			.lines = area[EADR_AREA_SHADOW],
			.seals = tree[EADR_TREE_SEALS],
			.notes = image->geometry.drains_notes ? area[EADR_AREA_NOTES] : 0,
			.vault = image->geometry.vault ? tree[EADR_TREE_VAULT] : 0,
		};
	if (image->geometry.tree.table == EADR_TABLE_DRAINED)
		shadows[count++] = (struct shadow){
			.slots = eadr_tree_slots(&image->settings),
			.tags = tree[EADR_TREE_BLOCK_TAGS],
			.lines = tree[EADR_TREE_BLOCK_SHADOW],
			.seals = image->tree.block_seals_at,
		};
	return count;
}

static u64 used_slot(const struct eadr_attacks *attacks, const struct shadow *shadow, u64 start)
{
	return used_word(attacks, shadow->tags, shadow->slots, start % shadow->slots);
}

static u64 seal_at(const struct shadow *shadow, u64 slot)
{
	return shadow->seals + slot / EADR_PAGE_LINES * EADR_SEAL_BYTES;
}

/* Edits a slot's line together with its note and its MAC, so that the three still agree. */
static void edit_slot(struct eadr_attack *attack, enum eadr_edit_kind kind,
		      const struct shadow *shadow, u64 slot, u64 other)
{
	const u64 words[] = { shadow->notes, shadow->vault };

	edit_pair(attack, kind, shadow->lines + slot * EADR_LINE, shadow->lines + other * EADR_LINE,
		  EADR_LINE);
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (words[i])
			edit_pair(attack, kind, words[i] + slot * EADR_WORD,
				  words[i] + other * EADR_WORD, EADR_WORD);
}

static void corrupt_shadow(struct eadr_attacks *attacks, const struct shadow *shadow)
{
	u64 slot = used_slot(attacks, shadow, attacks->seed);
	u64 other = used_slot(attacks, shadow, slot + 1);
	u64 tag = shadow->tags + slot * EADR_WORD, line = shadow->lines + slot * EADR_LINE;

	flip(attacks, "a bit of a drained line flipped", line, EADR_LINE);
	/* Its second byte sends the line to another address nearby, which can be a valid one. */
	flip(attacks, "a drained line sent elsewhere", tag + 1, 1);
	flip(attacks, "a bit of a tag flipped", tag, EADR_WORD);
	flip(attacks, "a bit of a seal flipped", seal_at(shadow, slot), EADR_SEAL_BYTES);
	single(attacks, EADR_EDIT_ZERO, "a drained line dropped", tag, EADR_WORD);
	edit_slot(add(attacks, "two drained lines swapped, with any notes and MACs", line),
		  EADR_EDIT_SWAP, shadow, slot, other);
	edit_pair(add(attacks, "two tags swapped", tag), EADR_EDIT_SWAP, tag,
		  shadow->tags + other * EADR_WORD, EADR_WORD);
	if (shadow->notes)
		flip(attacks, "a bit of a note flipped", shadow->notes + slot * EADR_WORD,
		     EADR_WORD);
	if (shadow->vault)
		flip(attacks, "a bit of the vault flipped", shadow->vault + slot * EADR_WORD,
		     EADR_WORD);
}

void eadr_plan_corruptions(struct eadr_attacks *attacks)
{
	const struct eadr_tree_shape *shape = &attacks->image->geometry.tree;
	const u64 *area = attacks->image->tree.area;
	struct shadow shadows[2];
	unsigned int count = find_shadows(attacks->image, shadows);

	corrupt_line(attacks);
	for (u32 level = 0; level < attacks->image->tree.levels; level++)
		corrupt_block(attacks, level);
	if (eadr_tree_has_table(shape) && shape->tags_bytes)
		corrupt_table(attacks, area[EADR_TREE_BLOCK_TAGS], shape->tags_bytes);
	if (eadr_tree_has_table(shape) && shape->blocks_bytes)
		corrupt_table(attacks, area[EADR_TREE_BLOCK_SHADOW], shape->blocks_bytes);
	for (unsigned int i = 0; i < count; i++)
		corrupt_shadow(attacks, &shadows[i]);
}

/* The tags and their word of the seal stay current, so that only the lines' own check can fail. */
static void replay_shadow(struct eadr_attacks *attacks, const struct shadow *shadow)
{
	u64 slot = used_slot(attacks, shadow, attacks->seed);
	u64 first = ALIGN_DOWN(slot, EADR_PAGE_LINES), line = shadow->lines + first * EADR_LINE;
	struct eadr_attack *attack;

	attack = add(attacks, "an older drained line replayed, with any note and MAC",
		     shadow->lines + slot * EADR_LINE);
	edit_slot(attack, EADR_EDIT_REPLAY, shadow, slot, slot);
	if (shadow->vault)
		return;
	attack = single(attacks, EADR_EDIT_REPLAY, "older drained lines replayed with their seal",
			line, min_t(u64, shadow->slots - first, EADR_PAGE_LINES) * EADR_LINE);
	edit(attack, EADR_EDIT_REPLAY, seal_at(shadow, slot) + EADR_WORD, EADR_WORD);
}

static void replay(struct eadr_attacks *attacks, const char *what, u64 start, u64 end)
{
	single(attacks, EADR_EDIT_REPLAY, what, start, end - start);
}

void eadr_plan_drain_replays(struct eadr_attacks *attacks)
{
	const u64 *area = attacks->image->area;
	struct shadow shadows[2];
	unsigned int count = find_shadows(attacks->image, shadows);

	for (unsigned int i = 0; i < count; i++)
		replay_shadow(attacks, &shadows[i]);
	replay(attacks, "an older drain replayed", area[EADR_AREA_TAGS], area[EADR_AREA_COUNTERS]);
	replay(attacks, "an older image replayed", eadr_chip_bytes(attacks->image),
	       area[EADR_AREA_END]);
	replay(attacks, "an older image replayed under the new stamp", area[EADR_AREA_TAGS],
	       area[EADR_AREA_END]);
}

/*
 * The two images differ only by writes of the one line. So replaying all from the counters on,
 * but for the levels from @levels up, takes the line with whatever a design keeps beside it.
 */
static struct eadr_attack *replay_path(struct eadr_attacks *attacks, const char *what, u32 levels)
{
	const struct eadr_image *image = attacks->image;
	const struct eadr_tree_layout *tree = &image->tree;
	struct eadr_attack *attack = add(attacks, what, line_at(image, attacks->address));
	u64 start = image->area[EADR_AREA_COUNTERS];

	edit(attack, EADR_EDIT_REPLAY, start, image->area[EADR_AREA_END] - start);
	for (u32 level = levels; level < tree->levels; level++) {
		edit(attack, EADR_EDIT_KEEP, tree->blocks_at[level],
		     tree->count[level] * EADR_LINE);
		if (image->geometry.tree.lazy)
			edit(attack, EADR_EDIT_KEEP, tree->macs_at[level],
			     tree->count[level] * EADR_WORD);
	}
	return attack;
}

static const char *line_replay_words(u32 levels)
{
	if (levels > 1)
		return "an older line replayed with its MAC, counter and nodes";
	return levels ? "an older line replayed with its MAC and counter" :
			"an older line replayed with its MAC";
}

void eadr_plan_line_replays(struct eadr_attacks *attacks)
{
	for (u32 levels = 0; levels <= attacks->image->tree.levels; levels++)
		replay_path(attacks, line_replay_words(levels), levels);
}

/* A rebuild that adds children up must not take the sum on trust. */
static void raise_sibling(struct eadr_attacks *attacks, u32 level)
{
	const struct eadr_image *image = attacks->image;
	u64 index = index_on_path(attacks, level), block = block_at(image, level, index);
	struct eadr_attack *attack;

	if ((index ^ 1) >= image->tree.count[level])
		return;
	attack = replay_path(attacks, "a block rolled back and its sibling raised", level + 1);
	edit(attack, EADR_EDIT_KEEP, block, EADR_LINE);
	edit_pair(attack, EADR_EDIT_SHIFT, block, block_at(image, level, index ^ 1), EADR_LINE);
	attack->offset = block;
}

void eadr_plan_rebuild_forgeries(struct eadr_attacks *attacks)
{
	const struct eadr_image *image = attacks->image;
	struct eadr_range table = table_of(image);

	eadr_plan_line_replays(attacks);
	for (u32 level = 0; level < image->tree.levels && image->geometry.tree.lazy; level++)
		raise_sibling(attacks, level);
	for (u32 levels = 0; levels <= image->tree.levels && table.length; levels++) {
		edit(replay_path(attacks, "an older line replayed with the table", levels),
		     EADR_EDIT_REPLAY, table.offset, table.length);
		edit(replay_path(attacks, "an older line replayed and the table zeroed", levels),
		     EADR_EDIT_ZERO, table.offset, table.length);
	}
}
