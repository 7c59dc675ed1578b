/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Turns a capture's events into a trace, under the rules of the processor and the file system. */
#ifndef EADR_CRASHTEST_MODELS_BUILD_H
#define EADR_CRASHTEST_MODELS_BUILD_H

#include "user/capture/reconcile.h"
#include "user/crashtest/trace/trace.h"

/*
 * Reads @capture to its end. It must outlast the trace, which is to be freed after a failure too.
 * With a @mismatch, the real files are then compared with the trace's.
 */
int trace_build(struct trace *trace, struct capture *capture, const struct persistency *model,
		struct mismatch *mismatch);

#endif
