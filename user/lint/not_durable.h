/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* not-durable: the stores that still wait when the program has ended. */
#ifndef EADR_LINT_NOT_DURABLE_H
#define EADR_LINT_NOT_DURABLE_H

#include "lines.h"
#include "sites.h"

void not_durable_report(const struct lines *lines, struct sites *sites);

#endif
