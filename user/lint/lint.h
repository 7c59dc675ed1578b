/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Finds misuse of stores, flushes, fences and transactions, in one pass over a run. */
#ifndef EADR_LINT_LINT_H
#define EADR_LINT_LINT_H

#include "contents.h"
#include "persistence.h"
#include "savings.h"
#include "transactions.h"

struct lint_options {
	struct capture_request program; /* its argv is NULL if @capture is to be read */
	const char *capture;
	const struct eadr_config *config;
	uint64_t size; /* of the regions in which flushes are timed, under eADR */
};

struct lint {
	struct eadr_info machine;
	struct capture *capture;
	struct sites sites;
	struct persistence persistence;
	struct transactions transactions;
	struct contents contents;
	struct savings savings;
};

/* Free @lint after a failure too. A program that fails is no failure: see its capture_info(). */
int lint_run(struct lint *lint, const struct lint_options *options);
/* One sentence on what the findings cover, which the caller frees. */
char *lint_scope(const struct lint *lint);
void lint_free(struct lint *lint);

#endif
