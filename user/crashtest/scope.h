/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What a verdict covers, and the options that would cover more. */
#ifndef EADR_CRASHTEST_SCOPE_H
#define EADR_CRASHTEST_SCOPE_H

#include "crashtest.h"

/* One sentence, which the caller frees. */
char *crashtest_scope(const struct crashtest *test);

#endif
