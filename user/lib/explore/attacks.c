// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "attacks.h"

static struct eadr_attack *add(struct eadr_attacks *attacks, enum eadr_attack_kind kind,
			       const char *what)
{
	struct eadr_attack *attack = &attacks->list[attacks->count++];

	*attack = (struct eadr_attack){ kind, what, .reach = { 0, attacks->image->size } };
	return attack;
}

static struct eadr_attack *cover(struct eadr_attack *attack, u64 offset, u64 length)
{
	attack->ranges[attack->nr_ranges++] = (struct eadr_range){ offset, length };
	return attack;
}

static struct eadr_attack *flip(struct eadr_attacks *attacks, const char *what, u64 offset,
				u64 length)
{
	return cover(add(attacks, EADR_ATTACK_FLIP, what), offset, length);
}

/* A recovery that works counters out from what NVM holds can lose more than was changed. */
static void confine(const struct eadr_image *image, struct eadr_attack *attack, u64 address,
		    u64 span)
{
	if (!image->geometry.counter_lag &&
	    (span < EADR_PAGE || image->settings.model != EADR_MODEL_ADR))
		attack->reach = (struct eadr_range){ ALIGN_DOWN(address, span), span };
}

static u64 line_at(const struct eadr_image *image, u64 address)
{
	return image->area[EADR_AREA_DATA] + address;
}

static u64 mac_at(const struct eadr_image *image, u64 address)
{
	return image->tree.area[EADR_TREE_MACS] + address / EADR_LINE * EADR_WORD;
}

static u64 pages_under(u32 level)
{
	return 1ULL << level * EADR_TREE_SHIFT;
}

static u64 block_at(const struct eadr_image *image, u32 level, u64 address)
{
	return image->tree.blocks_at[level] + address / EADR_PAGE / pages_under(level) * EADR_LINE;
}

static u64 block_mac_at(const struct eadr_image *image, u32 level, u64 address)
{
	return image->tree.macs_at[level] + address / EADR_PAGE / pages_under(level) * EADR_WORD;
}

static void change_home(struct eadr_attacks *attacks, u64 address)
{
	const struct eadr_image *image = attacks->image;
	u64 neighbour = address ^ EADR_LINE;
	struct eadr_attack *attack;

	attack = flip(attacks, "a bit of a line flipped", line_at(image, address), EADR_LINE);
	confine(image, attack, address, EADR_LINE);
	attack = flip(attacks, "a bit of a line's MAC flipped", mac_at(image, address), EADR_WORD);
	confine(image, attack, address, EADR_LINE);

	attack = add(attacks, EADR_ATTACK_SWAP, "two lines swapped, with their MACs");
	cover(attack, line_at(image, address), EADR_LINE);
	cover(attack, line_at(image, neighbour), EADR_LINE);
	cover(attack, mac_at(image, address), EADR_WORD);
	cover(attack, mac_at(image, neighbour), EADR_WORD);
	confine(image, attack, address, 2 * EADR_LINE);

	for (u32 level = 0; level < image->tree.levels; level++) {
		u64 block = block_at(image, level, address), span = pages_under(level) * EADR_PAGE;

		attack =
			flip(attacks, level ? "a bit of a node flipped" : "a counter's bit flipped",
			     block, EADR_LINE);
		confine(image, attack, address, span);
		attack =
			add(attacks, EADR_ATTACK_ZERO, level ? "a node zeroed" : "counters zeroed");
		confine(image, cover(attack, block, EADR_LINE), address, span);
		if (!eadr_tree_is_lazy(&image->settings))
			continue;
		attack = flip(attacks, "a bit of a block's MAC flipped",
			      block_mac_at(image, level, address), EADR_WORD);
		confine(image, attack, address, span);
	}
}

/* Where a drain put lines, or the counter cache's blocks. */
struct shadow {
	u64 tags, lines, seals, slots;
};

/* The first slot from @start on, and round again, that has a tag. @start if there is none. */
static u64 used_slot(const struct shadow *shadow, const u8 *bytes, u64 start)
{
	const u64 *tags = (const u64 *)(bytes + shadow->tags);

	for (u64 i = 0; i < shadow->slots; i++)
		if (tags[(start + i) % shadow->slots])
			return (start + i) % shadow->slots;
	return start % shadow->slots;
}

static u64 change_shadow(struct eadr_attacks *attacks, const struct shadow *shadow, const u8 *bytes,
			 u64 seed)
{
	u64 slot = used_slot(shadow, bytes, seed % shadow->slots);
	u64 other = used_slot(shadow, bytes, slot + 1), tag = shadow->tags + slot * EADR_WORD;
	u64 line = shadow->lines + slot * EADR_LINE;
	struct eadr_attack *attack;

	flip(attacks, "a bit of a drained line flipped", line, EADR_LINE);
	/* Its second byte sends the line to another address nearby, which can be a valid one. */
	flip(attacks, "a drained line sent elsewhere", tag + 1, 1);
	flip(attacks, "a bit of a tag flipped", tag, EADR_WORD);
	flip(attacks, "a bit of a seal flipped",
	     shadow->seals + slot / EADR_PAGE_LINES * EADR_SEAL_BYTES, EADR_SEAL_BYTES);
	cover(add(attacks, EADR_ATTACK_ZERO, "a drained line dropped"), tag, EADR_WORD);
	attack = add(attacks, EADR_ATTACK_SWAP, "two drained lines swapped");
	cover(cover(attack, line, EADR_LINE), shadow->lines + other * EADR_LINE, EADR_LINE);
	attack = add(attacks, EADR_ATTACK_SWAP, "two tags swapped");
	cover(cover(attack, tag, EADR_WORD), shadow->tags + other * EADR_WORD, EADR_WORD);
	return slot;
}

void eadr_plan_changes(struct eadr_attacks *attacks, const u8 *bytes, u64 address, u64 seed)
{
	const struct eadr_image *image = attacks->image;
	const u64 *area = image->area, *tree = image->tree.area;
	const struct shadow lines = { area[EADR_AREA_TAGS], area[EADR_AREA_SHADOW],
				      tree[EADR_TREE_SEALS], image->geometry.slots };
	const struct shadow blocks = { tree[EADR_TREE_BLOCK_TAGS], tree[EADR_TREE_BLOCK_SHADOW],
				       image->tree.block_seals_at,
				       image->settings.param[EADR_COUNTER_CACHE_SIZE] / EADR_LINE };

	attacks->count = 0;
	change_home(attacks, address);
	if (image->geometry.route == EADR_ROUTE_SHADOW) {
		u64 word = change_shadow(attacks, &lines, bytes, seed) * EADR_WORD;

		if (image->geometry.drains_notes)
			flip(attacks, "a bit of a note flipped", area[EADR_AREA_NOTES] + word,
			     EADR_WORD);
		if (image->geometry.vault)
			flip(attacks, "a bit of the vault flipped", tree[EADR_TREE_VAULT] + word,
			     EADR_WORD);
	}
	if (eadr_tree_is_lazy(&image->settings) && image->settings.model != EADR_MODEL_ADR)
		change_shadow(attacks, &blocks, bytes, seed);
}

static void replay(struct eadr_attacks *attacks, const char *what, u64 start, u64 end)
{
	cover(add(attacks, EADR_ATTACK_REPLAY, what), start, end - start);
}

void eadr_plan_drain_replays(struct eadr_attacks *attacks)
{
	const u64 *area = attacks->image->area;

	attacks->count = 0;
	replay(attacks, "an older drain put back", area[EADR_AREA_TAGS], area[EADR_AREA_COUNTERS]);
	replay(attacks, "an older image put back", eadr_chip_bytes(attacks->image),
	       area[EADR_AREA_END]);
	replay(attacks, "an older image put back under the new stamp", area[EADR_AREA_TAGS],
	       area[EADR_AREA_END]);
}

void eadr_plan_line_replays(struct eadr_attacks *attacks, u64 address)
{
	const struct eadr_image *image = attacks->image;

	attacks->count = 0;
	for (u32 levels = 0; levels <= image->tree.levels; levels++) {
		struct eadr_attack *attack =
			add(attacks, EADR_ATTACK_REPLAY,
			    levels > 1 ? "an older line put back with its MAC, counter and nodes" :
			    levels     ? "an older line put back with its MAC and counter" :
					 "an older line put back with its MAC");

		cover(attack, line_at(image, address), EADR_LINE);
		cover(attack, mac_at(image, address), EADR_WORD);
		for (u32 level = 0; level < levels; level++) {
			cover(attack, block_at(image, level, address), EADR_LINE);
			if (eadr_tree_is_lazy(&image->settings))
				cover(attack, block_mac_at(image, level, address), EADR_WORD);
		}
	}
}
