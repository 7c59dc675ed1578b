/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the frames of a call stack tell. */
#ifndef EADR_CRASHTEST_TRACE_STACKS_H
#define EADR_CRASHTEST_TRACE_STACKS_H

#include "trace.h"

/* The stack of @point, or for the end of the run that of the last change. */
uint32_t stack_at(const struct trace *trace, uint32_t point);
/*
 * A digest of the place in the program's own source: its innermost line, and that one's caller.
 * It is the same in every run, and whichever way a library went beneath it.
 */
uint64_t stack_site(const struct trace *trace, uint32_t stack);
/* The innermost frame of the program's own, or else the innermost, or "an unknown place". */
const char *stack_place(const struct trace *trace, uint32_t stack);
/* The function of PMDK that is making a pool in @stack, or NULL. */
const char *stack_creator(const struct trace *trace, uint32_t stack);

#endif
