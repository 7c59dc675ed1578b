/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Paths inside the files, which must lead to the copy and never to the originals. */
#ifndef EADR_CRASHTEST_TRACE_REDIRECT_H
#define EADR_CRASHTEST_TRACE_REDIRECT_H

#include "trace.h"

/* The caller frees each text. */

/* The name of the copy of one of the user's paths. */
char *copy_name(const struct capture_info *info, size_t path);
/* The target for a link at @place, which is relative to the copy's @folder. */
char *redirect_link(const struct capture_info *info, const char *folder, const char *place,
		    const char *target);
/* Whether the link @file, where it last was, leads out of the user's paths, and so nowhere in a copy. */
bool link_leads_out(const struct capture_info *info, uint32_t file);
/* PMDK's pool set @text. A part that is not captured leads nowhere, or with its @name is refused. */
int redirect_pool_set(const struct capture_info *info, const char *folder, const char *name,
		      const char *text, char **redirected);

#endif
