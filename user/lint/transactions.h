/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* not-logged: a store inside a transaction, to bytes that were not added to it. */
#ifndef EADR_LINT_TRANSACTIONS_H
#define EADR_LINT_TRANSACTIONS_H

#include "sites.h"

/* All zeros, with @sites, is ready. */
struct transactions {
	struct sites *sites;
	struct transaction *open;
	size_t count, room;
	struct ranges ignored;
	uint64_t begun;
};

/* @range is the event's, inside its file. */
void transactions_take(struct transactions *all, const struct capture_event *event,
		       struct range range);
void transactions_free(struct transactions *all);

#endif
