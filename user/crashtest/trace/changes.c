// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "changes.h"

static const struct change *change_of(const struct trace *trace, uint32_t store)
{
	return &trace->changes[trace->stores[store].address];
}

static uint32_t first_joined(const struct trace *trace, uint32_t store)
{
	while (trace->stores[store].joined)
		store--;
	return store;
}

/* Under the name that it had when @store was made. */
static char *path_then(const struct trace *trace, uint32_t inode, uint32_t store)
{
	for (uint32_t i = trace->change_count; i--;) {
		const struct change *change = &trace->changes[i];

		if (change->store < store && change->kind == CHANGE_NAME && change->new == inode)
			return capture_name_path(trace->info, change->target);
	}
	for (uint32_t name = 0; name < trace->info->name_count; name++)
		if (trace->first_inodes[name] == inode)
			return capture_name_path(trace->info, name);
	return inode_path(trace, inode);
}

static char *path_of(const struct trace *trace, uint32_t store)
{
	if (!trace->stores[store].metadata)
		return path_then(trace, inode_at(trace, trace->stores[store].address), store);
	if (change_of(trace, store)->kind == CHANGE_NAME)
		return capture_name_path(trace->info, change_of(trace, store)->target);
	return path_then(trace, change_of(trace, store)->target, store);
}

/* Of a rename, the change to the name that it gives, and then that to the other name. */
static uint32_t main_store(const struct trace *trace, uint32_t store, uint32_t *other)
{
	*other = 0;
	if (!trace->stores[store].metadata)
		return store;
	store = first_joined(trace, store);
	if (store == trace->last_store || !trace->stores[store + 1].joined)
		return store;
	*other = store + (change_of(trace, store)->new != NO_INODE);
	return store + (*other == store);
}

char *store_path(const struct trace *trace, uint32_t store)
{
	uint32_t other;

	return path_of(trace, main_store(trace, store, &other));
}

/* Where one directory is all that was named, its own name says nothing. */
static const char *shorten(const struct capture_info *info, const char *path)
{
	const char *top = info->names[0].text;
	size_t length = strlen(top);

	if (info->path_count > 1 || strncmp(path, top, length) || !path[length])
		return path;
	return path + length + (path[length] == '/');
}

static char *describe_change(const struct change *change, const char *path)
{
	if (change->kind == CHANGE_SIZE)
		return format_text("the %s of %s to %" PRIu64 " bytes",
				   change->new < change->old ? "truncation" : "growth", path,
				   change->new);
	if (change->kind == CHANGE_MODE)
		return format_text("the change of %s to mode %o", path,
				   (unsigned int)change->new &ALLPERMS);
	if (change->new == NO_INODE)
		return format_text("the removal of %s", path);
	if (change->old != NO_INODE)
		return format_text("the replacement of %s", path);
	return format_text("the %s %s", change->first_name ? "creation of" : "new link", path);
}

char *describe_operation(const struct trace *trace, uint32_t store)
{
	uint32_t other;
	char *path, *from, *text;

	if (!trace->stores[store].metadata && !trace->stores[store].written)
		return NULL;
	store = main_store(trace, store, &other);
	path = path_of(trace, store);
	from = other ? path_of(trace, other) : NULL;
	if (!trace->stores[store].metadata)
		text = format_text("the write to %s", shorten(trace->info, path));
	else if (!other)
		text = describe_change(change_of(trace, store), shorten(trace->info, path));
	else if (change_of(trace, other)->new == NO_INODE)
		text = format_text("the rename of %s to %s", shorten(trace->info, from),
				   shorten(trace->info, path));
	else
		text = format_text("the exchange of %s and %s", shorten(trace->info, from),
				   shorten(trace->info, path));
	free(path);
	free(from);
	return text;
}
