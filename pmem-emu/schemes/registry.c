// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Alone in its file, so that a test can link a registry with more schemes in its place. */
#include "schemes.h"

static const struct eadr_scheme *const schemes[] = {
#define EADR_SCHEME(symbol) (&(symbol)),
#include "list.h"
};

const struct eadr_scheme *eadr_scheme_at(unsigned int index)
{
	return index < ARRAY_SIZE(schemes) ? schemes[index] : NULL;
}
