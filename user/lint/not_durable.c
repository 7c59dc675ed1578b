// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "not_durable.h"
#include "user/common/process/alloc.h"

struct leftover {
	const struct line *line;
	const struct pending *store;
};

static int by_time(const void *a, const void *b)
{
	const struct leftover *x = a, *y = b;

	if (x->store->time != y->store->time)
		return x->store->time < y->store->time ? -1 : 1;
	return x->line->address < y->line->address ? -1 : 1;
}

static const char *explain(const struct leftover *left)
{
	if (left->store->non_temporal)
		return "a non-temporal store is not durable at the end: no fence followed it";
	if (left->store->system_call)
		return "a write is not durable at the end: no fsync followed it";
	for (unsigned int i = 0; i < left->line->flusher_count; i++)
		if (left->line->flushers[i].time >= left->store->time)
			return "a store is not durable at the end: no fence followed its flush";
	return "a store is not durable at the end: its line was not flushed after it";
}

/* What is in a file that has been removed is lost anyway. The caller frees the array. */
static bool *find_named_files(const struct capture_info *info)
{
	bool *named = need_memory(calloc(info->file_count, sizeof(*named)));

	for (size_t i = 0; i < info->name_count; i++)
		if (info->names[i].file != CAPTURE_NO_FILE)
			named[info->names[i].file] = true;
	return named;
}

void not_durable_report(const struct lines *lines, struct sites *sites)
{
	bool *named = find_named_files(capture_info(sites->capture));
	struct leftover *all = NULL;
	size_t count = 0, room = 0;
	const struct line *line;

	LIST_FOREACH(line, &lines->all, link)
	{
		if (!named[address_file(line->address)])
			continue;
		reserve(&all, &room, count + line->store_count, sizeof(*all));
		for (unsigned int i = 0; i < line->store_count; i++)
			all[count++] = (struct leftover){ line, &line->stores[i] };
	}
	if (count)
		qsort(all, count, sizeof(*all), by_time);
	for (size_t i = 0; i < count; i++) {
		const struct pending *store = all[i].store;
		struct site *site;

		/* A store that crosses lines counts once. */
		if (i && store->time == all[i - 1].store->time)
			continue;
		site = sites_count(sites, NOT_DURABLE, store->stack,
				   all[i].line->address + __builtin_ctzll(store->bytes));
		if (site)
			site->message = format_text("%s", explain(&all[i]));
	}
	free(all);
	free(named);
}
