/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A path inside a file is not redirected, and can lead a checker from its copy to the originals. */
#ifndef EADR_CRASHTEST_ORIGINALS_H
#define EADR_CRASHTEST_ORIGINALS_H

#include "user/crashtest/trace/trace.h"

/* Of links that lead out of the files, and of files that hold one of the user's paths. */
void originals_warn(struct trace *trace);
/* It changes when anything does under the user's paths, on this computer. */
uint64_t originals_digest(const struct capture_info *info);

#endif
