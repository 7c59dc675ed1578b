// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "sites.h"
#include "user/capture/frames.h"
#include "user/common/macros.h"
#include "user/common/process/alloc.h"
#include "user/common/process/result.h"

static const char *const kind_names[SITE_KINDS] = {
	[NOT_DURABLE] = "not-durable",	       [NOT_LOGGED] = "not-logged",
	[DIRTY_READ] = "dirty-read",	       [REDUNDANT_FLUSH] = "redundant-flush",
	[REDUNDANT_FENCE] = "redundant-fence", [REMOVABLE_FLUSH] = "removable-flush",
	[NEEDED_FENCE] = "needed-fence",
};

/* Many stacks lead to one line, and this is asked once for each of them. */
static size_t find_site(struct sites *sites, enum site_kind kind, uint32_t stack)
{
	uint64_t site = frames_site(capture_stack(sites->capture, stack));
	uint64_t id = eadr_digest_text(site, kind_names[kind]);
	struct eadr_entry *entry = need_memory(eadr_table_enter(&sites->by_id, id, sites->count));

	if (entry->value == sites->count) {
		reserve(&sites->items, &sites->room, ++sites->count, sizeof(*sites->items));
		sites->items[entry->value] = (struct site){ kind, id, .stack = stack };
	}
	return entry->value;
}

struct site *sites_count(struct sites *sites, enum site_kind kind, uint32_t stack, uint64_t address)
{
	uint64_t key = (uint64_t)stack * SITE_KINDS + kind;
	struct eadr_entry *entry = eadr_table_find(&sites->by_stack, key);
	struct site *site;

	if (!entry)
		entry = need_memory(
			eadr_table_enter(&sites->by_stack, key, find_site(sites, kind, stack)));
	site = &sites->items[entry->value];
	sites->totals[kind]++;
	if (site->count++)
		return NULL;
	if (address != NO_ADDRESS) {
		site->file = capture_file_path(capture_info(sites->capture), address_file(address));
		site->offset = address_offset(address);
	}
	return site;
}

/* A frame is known by its function's name or, where that is stripped, by its library's. */
static bool is_in_library(const char *frame, const char *name)
{
	const char *object = strstr(frame, " (lib");
	size_t length = strlen(name);

	if (!strncmp(frame, name, length) && frame[length] == '_')
		return true;
	return object && !strncmp(object + strlen(" (lib"), name, length) &&
	       object[strlen(" (lib") + length] == '.';
}

static bool is_in_pool_library(const char *frame)
{
	return is_in_library(frame, "pmemobj") || is_in_library(frame, "pmemblk") ||
	       is_in_library(frame, "pmemlog");
}

/*
 * With these the program says itself what is to be stored, flushed or fenced. The simplest end in
 * a jump, which leaves a function with no name.
 */
static bool only_obeys(const char *frame)
{
	static const char *const starts[] = { "pmemobj_persist", "pmemobj_xpersist",
					      "pmemobj_flush",	 "pmemobj_xflush",
					      "pmemobj_drain",	 "pmemobj_mem",
					      "? (libpmemobj" };

	for (size_t i = 0; i < ARRAY_SIZE(starts); i++)
		if (!strncmp(frame, starts[i], strlen(starts[i])))
			return true;
	return false;
}

static bool is_exit(const char *frame)
{
	return !strncmp(frame, "exit (", strlen("exit (")) ||
	       !strncmp(frame, "__run_exit_handlers ", strlen("__run_exit_handlers "));
}

static unsigned int find_owner(const struct capture_frame *frame)
{
	const char *own = frames_place(frame), *called = NULL;
	bool beneath_own = true;
	unsigned int owner = 0;

	for (; frame->text; frame++) {
		bool in_pool_library = is_in_pool_library(frame->text);

		if (in_pool_library || is_in_library(frame->text, "pmem") ||
		    is_in_library(frame->text, "pmem2"))
			owner |= IN_PMDK;
		if (in_pool_library && beneath_own)
			called = frame->text;
		if (beneath_own && is_exit(frame->text))
			owner |= IN_EXIT;
		/* A program with no symbols has no frame that is known as its own. */
		beneath_own &= frame->text != own || !frame->key || !*frame->key;
	}
	return called && !only_obeys(called) ? owner | IN_POOL_CODE : owner;
}

unsigned int sites_owner(struct sites *sites, uint32_t stack)
{
	struct eadr_entry *entry = eadr_table_find(&sites->owners, stack);

	if (!entry)
		entry = need_memory(eadr_table_enter(
			&sites->owners, stack, find_owner(capture_stack(sites->capture, stack))));
	return entry->value;
}

static struct json_object *site_json(const struct sites *sites, const struct site *site)
{
	const struct capture_frame *frames = capture_stack(sites->capture, site->stack);
	struct json_object *object = result_new();

	result_add_string(object, "kind", kind_names[site->kind]);
	result_add_bool(object, "error", site->kind <= NOT_LOGGED);
	result_add_u64(object, "count", site->count);
	result_add_string(object, "message", site->message);
	result_add_string(object, "place", frames_place(frames));
	json_object_object_add(object, "stack", frames_json(frames));
	result_take_string(object, "id", format_text("%016" PRIx64, site->id));
	result_add_string(object, "file", site->file ?: "");
	result_add_u64(object, "offset", site->offset);
	return object;
}

struct json_object *sites_json(const struct sites *sites, enum site_kind first, enum site_kind last)
{
	struct json_object *array = need_memory(json_object_new_array());

	for (enum site_kind kind = first; kind <= last; kind++)
		for (size_t i = 0; i < sites->count; i++)
			if (sites->items[i].kind == kind)
				json_object_array_add(array, site_json(sites, &sites->items[i]));
	return array;
}

void sites_free(struct sites *sites)
{
	for (size_t i = 0; i < sites->count; i++) {
		free(sites->items[i].file);
		free(sites->items[i].message);
	}
	free(sites->items);
	eadr_table_free(&sites->by_id);
	eadr_table_free(&sites->by_stack);
	eadr_table_free(&sites->owners);
}
