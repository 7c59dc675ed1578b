// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <stdlib.h>

#include "coverage.h"
#include "user/common/process/notify.h"
#include "user/common/process/shell_word.h"

static int refuse_without_dependences(const struct capture_info *info)
{
	char *command = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&command, &size));

	fputs("eadr exec --set core.model=ooo --memory all --record ooo.capture", out);
	for (size_t i = 0; i < info->path_count; i++) {
		fputs(" --pmem ", out);
		put_shell_word(out, info->names[i].text);
	}
	fputs(" --", out);
	for (size_t i = 0; info->argv && info->argv[i]; i++) {
		fputc(' ', out);
		put_shell_word(out, info->argv[i]);
	}
	need_memory(fclose(out) ? NULL : command);
	eadr_fail(-EINVAL,
		  "%s has no dependences, which core.model=ooo needs; record them with: %s",
		  info->name, command);
	free(command);
	return -EINVAL;
}

int coverage_check(const struct playback_options *options, bool out_of_order)
{
	const struct capture_info *info = options->info;

	if (options->uncached && info->path_count)
		return eadr_fail(
			-EINVAL,
			"--route controller would lose the bytes of a persistent file; it is for traces, and for programs without --pmem");
	if (options->uncached && out_of_order)
		return eadr_fail(
			-EINVAL,
			"--route controller goes past the core, so it needs core.model=inorder");
	if (out_of_order && !info->dependences)
		return refuse_without_dependences(info);
	if (out_of_order && !info->all_memory)
		notify_note(
			"only the files' accesses are timed, so the core sees no dependence that goes through the stack or the heap; --memory all has those");
	if (options->used && info->all_memory)
		notify_note(
			"the program's other memory overwrites the target with zeros, from its %s",
			info->path_count ? "end downwards" : "start");
	return 0;
}
