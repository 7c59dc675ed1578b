/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The command's helper programs, in the build folder or in PREFIX/libexec/eadr. */
#ifndef EADR_CAPTURE_LAUNCH_LIBEXEC_H
#define EADR_CAPTURE_LAUNCH_LIBEXEC_H

#include <limits.h>

/* ENOENT, with eadr_errmsg() set, if there is no such helper. */
int libexec_path(const char *name, char path[PATH_MAX]);

#endif
