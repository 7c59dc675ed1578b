/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Changes to names, sizes and modes, in words. The caller frees each text. */
#ifndef EADR_CRASHTEST_TRACE_CHANGES_H
#define EADR_CRASHTEST_TRACE_CHANGES_H

#include "trace.h"

/* As "the rename of a to b", or "the write to b" for a store of a system call's; otherwise NULL. */
char *describe_operation(const struct trace *trace, uint32_t store);
/* The file that any store is about. */
char *store_path(const struct trace *trace, uint32_t store);

#endif
