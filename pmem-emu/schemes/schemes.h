/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Declares every scheme. The machine does not include this, so a new scheme does not rebuild it. */
#ifndef EADR_SCHEMES_H
#define EADR_SCHEMES_H

#include "../scheme.h"

#define EADR_SCHEME(symbol) extern const struct eadr_scheme symbol;
#include "list.h"
#undef EADR_SCHEME

#endif
