// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <string.h>

#include "frames.h"
#include "user/common/macros.h"
#include "user/common/process/notify.h"
#include "user/common/process/result.h"

#define BELOW_MAIN "__libc_start_"

static bool is_in(const char *frame, const char *function)
{
	size_t length = strlen(function);

	/* PMDK's own names end in U, and a versioned symbol goes on with @. */
	return !strncmp(frame, function, length) && frame[length] && strchr(" @U", frame[length]);
}

/* libc and PMDK may be linked in, or built by the user, so their frames are also known by name. */
static bool is_library(const char *frame)
{
	static const char *const prefixes[] = { "_",	 "lll_",   "pthread_",
						"pmem_", "pmem2_", "pmemobj_" };
	static const char *const functions[] = { "memcpy",  "memmove", "memset",  "strcpy",
						 "strncpy", "sprintf", "snprintf" };

	for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++)
		if (!strncmp(frame, prefixes[i], strlen(prefixes[i])))
			return true;
	for (size_t i = 0; i < ARRAY_SIZE(functions); i++)
		if (is_in(frame, functions[i]))
			return true;
	return strstr(frame, ".S:");
}

static bool has_line(const char *frame)
{
	const char *line = strrchr(frame, ':');

	return line && isdigit((unsigned char)line[1]);
}

static bool is_own(const struct capture_frame *frame)
{
	return (frame->key ? *frame->key : has_line(frame->text)) && !is_library(frame->text);
}

static const struct capture_frame *first_own(const struct capture_frame *frame)
{
	while (frame->text && !is_own(frame))
		frame++;
	return frame->text ? frame : NULL;
}

/* A capture of version 1 has no keys. Its ids are made as they were, from a line and its caller. */
static uint64_t site_by_text(const struct capture_frame *frame)
{
	uint64_t own = 0, all = 0;
	bool follows_own = false;

	for (; frame->text; frame++) {
		bool is_ours = is_own(frame);

		all = eadr_digest_text(all, frame->text);
		if (is_ours)
			own = eadr_digest_text(own, frame->text);
		if (is_ours && follows_own)
			break;
		follows_own = is_ours;
	}
	return own ?: all;
}

uint64_t frames_site(const struct capture_frame *frames)
{
	const struct capture_frame *own = first_own(frames);

	return own && own->key ? eadr_digest_text(0, own->key) : site_by_text(frames);
}

const char *frames_place(const struct capture_frame *frames)
{
	return (first_own(frames) ?: frames)->text ?: "an unknown place";
}

const char *frames_pool_creator(const struct capture_frame *frame)
{
	static const char *const creators[] = { "pmemobj_create", "pmemblk_create",
						"pmemlog_create" };

	for (; frame->text; frame++)
		for (size_t i = 0; i < ARRAY_SIZE(creators); i++)
			if (is_in(frame->text, creators[i]))
				return creators[i];
	return NULL;
}

struct json_object *frames_json(const struct capture_frame *frame)
{
	struct json_object *array = need_memory(json_object_new_array());

	for (; frame->text && strncmp(frame->text, BELOW_MAIN, strlen(BELOW_MAIN)); frame++)
		json_object_array_add(array, result_string(frame->text));
	return array;
}
