/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the analyses have seen, counted for each kind and source line. */
#ifndef EADR_LINT_SITES_H
#define EADR_LINT_SITES_H

#include <json-c/json.h>

#include "ranges.h"
#include "user/capture/capture.h"

#define NO_ADDRESS UINT64_MAX

enum site_kind {
	NOT_DURABLE,
	NOT_LOGGED,
	DIRTY_READ,
	REDUNDANT_FLUSH,
	REDUNDANT_FENCE,
	/* These two are not findings, but the answer under eADR. */
	REMOVABLE_FLUSH,
	NEEDED_FENCE,
	SITE_KINDS,
};

/* Whose code a stack is in. */
#define IN_PMDK 0x1u /* any of its libraries */
#define IN_POOL_CODE 0x2u /* libpmemobj, libpmemblk or libpmemlog, at its own work */
#define IN_EXIT 0x4u /* the C library's exit(), but no handler of the program's */

struct site {
	enum site_kind kind;
	uint64_t id, count;
	/* Of the first occurrence. */
	uint32_t stack;
	uint64_t offset;
	char *file, *message;
};

/* All zeros, with the capture, is ready. */
struct sites {
	const struct capture *capture;
	struct site *items;
	size_t count, room;
	struct eadr_table by_id, by_stack, owners;
	uint64_t totals[SITE_KINDS];
};

/* Counts one. If it is its line's first, returns the site, which needs a message; otherwise NULL. */
struct site *sites_count(struct sites *sites, enum site_kind kind, uint32_t stack,
			 uint64_t address);
unsigned int sites_owner(struct sites *sites, uint32_t stack);
/* An array of the sites of the kinds from @first to @last, by kind and then as they occurred. */
struct json_object *sites_json(const struct sites *sites, enum site_kind first,
			       enum site_kind last);
void sites_free(struct sites *sites);

#endif
