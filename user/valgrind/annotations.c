// SPDX-License-Identifier: GPL-2.0-or-later
/* What is volatile goes to address_use.c. The other annotations become records. */
#include "address_use.h"
#include "annotations.h"
#include "events.h"
#include "mappings.h"

#define RUNNING_ON_VALGRIND_REQUEST 0x1001
#define PMEMCHECK_BASE ('P' << 24 | 'C' << 16)

/* pmemcheck's numbers, from its base. The rest only ask it to print. */
enum request {
	REGISTER_MAPPING = 0,
	REGISTER_FILE = 1,
	REMOVE_MAPPING = 2,
	IS_MAPPING = 3,
	DO_FLUSH = 5,
	DO_FENCE = 6,
	SET_CLEAN = 17,
	START_TX = 18,
	START_TX_N = 19,
	END_TX = 20,
	END_TX_N = 21,
	ADD_TO_TX = 22,
	ADD_TO_TX_N = 23,
	REMOVE_FROM_TX = 24,
	REMOVE_FROM_TX_N = 25,
	ADD_THREAD_TO_TX_N = 26,
	REMOVE_THREAD_FROM_TX_N = 27,
	IGNORE_IN_TX = 28,
	REQUESTS,
};

/* The arguments are the transaction's number, if any, and then the range, if any. */
static const struct translation {
	UChar kind;
	Bool has_number, has_range;
} translations[REQUESTS] = {
	[DO_FLUSH] = { CAPTURE_DECLARED_FLUSH, .has_range = True },
	[DO_FENCE] = { CAPTURE_DECLARED_FENCE },
	[SET_CLEAN] = { CAPTURE_CLEAN, .has_range = True },
	[START_TX] = { CAPTURE_TX_BEGIN },
	[START_TX_N] = { CAPTURE_TX_BEGIN, .has_number = True },
	[END_TX] = { CAPTURE_TX_END },
	[END_TX_N] = { CAPTURE_TX_END, .has_number = True },
	[ADD_TO_TX] = { CAPTURE_TX_ADD, .has_range = True },
	[ADD_TO_TX_N] = { CAPTURE_TX_ADD, .has_number = True, .has_range = True },
	[REMOVE_FROM_TX] = { CAPTURE_TX_REMOVE, .has_range = True },
	[REMOVE_FROM_TX_N] = { CAPTURE_TX_REMOVE, .has_number = True, .has_range = True },
	[ADD_THREAD_TO_TX_N] = { CAPTURE_TX_JOIN, .has_number = True },
	[REMOVE_THREAD_FROM_TX_N] = { CAPTURE_TX_LEAVE, .has_number = True },
	[IGNORE_IN_TX] = { CAPTURE_TX_IGNORE, .has_range = True },
};

static void translate(const struct translation *to, const UWord *args)
{
	const UWord *number = to->has_number ? args++ : NULL;
	const struct mapping *mapping;
	Addr start = args[0], end = end_of(args[0], args[1]), next;

	if (!to->has_range) {
		event_send_annotation(to->kind, 0, 0, 0, number);
		return;
	}
	for (; start < end && (mapping = mappings_find(start, end)); start = next) {
		start = VG_MAX(start, mapping->start);
		next = VG_MIN(end, mapping->end);
		if (mapping->shared)
			event_send_annotation(to->kind, mapping->file,
					      start - mapping->start + mapping->offset,
					      next - start, number);
	}
}

UWord on_request(const UWord *request, UWord otherwise)
{
	UWord number = request[0] - PMEMCHECK_BASE;

	if (request[0] == RUNNING_ON_VALGRIND_REQUEST)
		return 1;
	switch (number) {
	case REGISTER_MAPPING:
		set_use(request[1], request[2], PERSISTENT);
		return 0;
	case REMOVE_MAPPING:
		set_use(request[1], request[2], VOLATILE);
		return 0;
	case REGISTER_FILE:
		return 1;
	case IS_MAPPING:
		return how_registered(request[1], end_of(request[1], request[2]));
	default:
		if (number < REQUESTS && translations[number].kind)
			translate(&translations[number], request + 1);
		return otherwise;
	}
}
