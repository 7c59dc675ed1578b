// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <string.h>

#include "stacks.h"

uint32_t stack_at(const struct trace *trace, uint32_t point)
{
	return trace->points[point - (trace->points[point].kind == POINT_END)].stack;
}

static bool is_in(const char *frame, const char *function)
{
	size_t length = strlen(function);

	/* PMDK's own names end in U, and a versioned symbol goes on with @. */
	return !strncmp(frame, function, length) && frame[length] && strchr(" @U", frame[length]);
}

/* libc and PMDK may have debug information too, so their frames are known by name. */
static bool is_own(const char *frame)
{
	static const char *const prefixes[] = { "_",	 "lll_",   "pthread_",
						"pmem_", "pmem2_", "pmemobj_" };
	static const char *const functions[] = { "memcpy",  "memmove", "memset",  "strcpy",
						 "strncpy", "sprintf", "snprintf" };
	const char *line = strrchr(frame, ':');

	if (!line || !isdigit((unsigned char)line[1]) || strstr(frame, ".S:"))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++)
		if (!strncmp(frame, prefixes[i], strlen(prefixes[i])))
			return false;
	for (size_t i = 0; i < ARRAY_SIZE(functions); i++)
		if (is_in(frame, functions[i]))
			return false;
	return true;
}

static uint64_t add_frame(uint64_t digest, const char *frame)
{
	for (; *frame; frame++)
		digest = eadr_scramble(digest + (unsigned char)*frame);
	return digest;
}

uint64_t stack_site(const struct trace *trace, uint32_t stack)
{
	uint64_t own = 0, all = 0;
	bool follows_own = false;

	for (const char *const *frame = capture_stack(trace->capture, stack); *frame; frame++) {
		bool is_ours = is_own(*frame);

		all = add_frame(all, *frame);
		if (is_ours)
			own = add_frame(own, *frame);
		if (is_ours && follows_own)
			break;
		follows_own = is_ours;
	}
	return own ?: all;
}

const char *stack_place(const struct trace *trace, uint32_t stack)
{
	const char *const *frames = capture_stack(trace->capture, stack);

	for (const char *const *frame = frames; *frame; frame++)
		if (is_own(*frame))
			return *frame;
	return *frames ?: "an unknown place";
}

const char *stack_creator(const struct trace *trace, uint32_t stack)
{
	static const char *const creators[] = { "pmemobj_create", "pmemblk_create",
						"pmemlog_create" };

	for (const char *const *frame = capture_stack(trace->capture, stack); *frame; frame++)
		for (size_t i = 0; i < ARRAY_SIZE(creators); i++)
			if (is_in(*frame, creators[i]))
				return creators[i];
	return NULL;
}
