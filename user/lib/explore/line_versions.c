// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "user/common/table.h"
#include "line_versions.h"

bool eadr_versions_add(struct eadr_versions *versions, const struct eadr_line *from,
		       const struct eadr_line *to)
{
	for (unsigned int word = 0; word < EADR_LINE_WORDS; word++) {
		if (from->word[word] == to->word[word])
			continue;
		if (!eadr_make_room(&versions->changes, &versions->capacity, versions->count,
				    sizeof(*versions->changes)))
			return false;
		versions->changes[versions->count++] = (struct eadr_change){ to->word[word], word };
	}
	return true;
}

struct eadr_line eadr_versions_value(const struct eadr_versions *versions, size_t count)
{
	struct eadr_line line = versions->durable;

	for (size_t i = 0; i < count; i++)
		line.word[versions->changes[i].word] = versions->changes[i].value;
	return line;
}

void eadr_versions_retire(struct eadr_versions *versions, u64 covers)
{
	size_t count = covers - min(covers, versions->retired);

	if (!count)
		return;
	versions->durable = eadr_versions_value(versions, count);
	versions->retired += count;
	versions->count -= count;
	memmove(versions->changes, versions->changes + count,
		versions->count * sizeof(*versions->changes));
}

bool eadr_versions_allows(const struct eadr_versions *versions, const struct eadr_line *line)
{
	unsigned int differing = 0;

	for (unsigned int word = 0; word < EADR_LINE_WORDS; word++)
		differing |= (versions->durable.word[word] != line->word[word]) << word;
	for (size_t i = 0; differing && i < versions->count; i++) {
		const struct eadr_change *change = &versions->changes[i];

		differing &= ~(1U << change->word);
		differing |= (change->value != line->word[change->word]) << change->word;
	}
	return !differing;
}
