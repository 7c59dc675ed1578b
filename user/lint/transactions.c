// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "transactions.h"
#include "user/common/process/alloc.h"

struct transaction {
	uint64_t number; /* the program's for it, or else its thread's */
	bool numbered;
	uint64_t depth;
	struct ranges added, threads;
};

static struct transaction named_by(const struct capture_event *event)
{
	uint64_t number;

	if (!event->data)
		return (struct transaction){ event->thread };
	memcpy(&number, event->data, sizeof(number));
	return (struct transaction){ le64toh(number), true };
}

static struct transaction *find(const struct transactions *all, struct transaction name)
{
	for (size_t i = 0; i < all->count; i++)
		if (all->open[i].number == name.number && all->open[i].numbered == name.numbered)
			return &all->open[i];
	return NULL;
}

static struct range thread_of(const struct capture_event *event)
{
	return (struct range){ event->thread, event->thread + 1ULL };
}

static bool takes_part(const struct transaction *transaction, const struct capture_event *event)
{
	return ranges_skip(&transaction->threads, event->thread) != event->thread;
}

static void begin(struct transactions *all, const struct capture_event *event)
{
	struct transaction *transaction = find(all, named_by(event));

	if (!transaction) {
		reserve(&all->open, &all->room, ++all->count, sizeof(*all->open));
		transaction = &all->open[all->count - 1];
		*transaction = named_by(event);
		all->begun++;
	}
	transaction->depth++;
	ranges_add(&transaction->threads, thread_of(event));
}

static void drop(struct transactions *all, struct transaction *transaction)
{
	ranges_free(&transaction->added);
	ranges_free(&transaction->threads);
	*transaction = all->open[--all->count];
}

static void change(struct transactions *all, const struct capture_event *event, struct range range)
{
	struct transaction *transaction = find(all, named_by(event));

	if (!transaction)
		return;
	if (event->kind == CAPTURE_TX_END && !--transaction->depth)
		drop(all, transaction);
	else if (event->kind == CAPTURE_TX_JOIN)
		ranges_add(&transaction->threads, thread_of(event));
	else if (event->kind == CAPTURE_TX_LEAVE)
		ranges_remove(&transaction->threads, thread_of(event));
	else if (event->kind == CAPTURE_TX_ADD && takes_part(transaction, event))
		ranges_add(&transaction->added, range);
	else if (event->kind == CAPTURE_TX_REMOVE && takes_part(transaction, event))
		ranges_remove(&transaction->added, range);
}

static void check_store(struct transactions *all, const struct capture_event *event,
			struct range range)
{
	uint64_t at = range.start, before;
	bool inside = false;
	struct site *site;

	do {
		before = at;
		at = ranges_skip(&all->ignored, at);
		for (size_t i = 0; i < all->count && at < range.end; i++) {
			if (!takes_part(&all->open[i], event))
				continue;
			inside = true;
			at = ranges_skip(&all->open[i].added, at);
		}
	} while (at != before && at < range.end);
	if (!inside || at >= range.end)
		return;
	site = sites_count(all->sites, NOT_LOGGED, event->stack, at);
	if (site)
		site->message = format_text(
			"a store inside a transaction, to bytes that were not added to it");
}

void transactions_take(struct transactions *all, const struct capture_event *event,
		       struct range range)
{
	switch (event->kind) {
	case CAPTURE_STORE:
	case CAPTURE_STORE_NT:
		if (all->count && !(event->flags & (CAPTURE_VOLATILE | CAPTURE_FAILED)))
			check_store(all, event, range);
		break;
	case CAPTURE_TX_BEGIN:
		begin(all, event);
		break;
	case CAPTURE_TX_END ... CAPTURE_TX_REMOVE:
		change(all, event, range);
		break;
	case CAPTURE_TX_IGNORE:
		ranges_add(&all->ignored, range);
		break;
	case CAPTURE_CREATE:
		ranges_remove(&all->ignored,
			      (struct range){ address_in(event->file, 0),
					      address_in(event->file, CAPTURE_MAX_SIZE) });
		break;
	default:
		break;
	}
}

void transactions_free(struct transactions *all)
{
	while (all->count)
		drop(all, all->open);
	free(all->open);
	ranges_free(&all->ignored);
}
