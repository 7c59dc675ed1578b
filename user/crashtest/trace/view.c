// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>

#include "view.h"

/* A directory has one name, even if the rename that took an earlier one away is lost. */
static void give_name(struct view *view, uint32_t name, uint32_t number)
{
	struct view_inode *inode = number == NO_INODE ? NULL : &view->inodes[number];

	if (inode && S_ISDIR(inode->mode) && inode->name != CAPTURE_NO_NAME &&
	    view->named[inode->name] == number)
		view->named[inode->name] = NO_INODE;
	view->named[name] = number;
	if (inode)
		inode->name = name;
}

void view_make(struct view *view, const struct trace *trace, const struct state *state)
{
	if (!view->named) {
		view->named =
			need_memory(calloc(trace->info->name_count + 1, sizeof(*view->named)));
		view->inodes = need_memory(calloc(trace->inode_count + 1, sizeof(*view->inodes)));
	}
	for (uint32_t i = 0; i < trace->inode_count; i++)
		view->inodes[i] = (struct view_inode){ trace->inodes[i].size, trace->inodes[i].mode,
						       CAPTURE_NO_NAME };
	for (uint32_t name = 0; name < trace->info->name_count; name++)
		give_name(view, name, trace->first_inodes[name]);
	for (uint32_t i = 0; i < trace->change_count; i++) {
		const struct change *change = &trace->changes[i];

		if (change->store > trace->points[state->point].last)
			break;
		if (!state_keeps(state, trace, change->store))
			continue;
		if (change->kind == CHANGE_NAME)
			give_name(view, change->target, change->new);
		else if (change->kind == CHANGE_SIZE)
			view->inodes[change->target].size = change->new;
		else
			view->inodes[change->target].mode = change->new;
	}
}

bool page_is_visible(const struct trace *trace, const struct state *state,
		     const struct trace_page *page)
{
	return (!page->since || state_keeps(state, trace, page->since)) &&
	       !(page->until && state_keeps(state, trace, page->until));
}

void view_free(struct view *view)
{
	free(view->named);
	free(view->inodes);
	*view = (struct view){};
}
