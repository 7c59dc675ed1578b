/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Adds our calls to each block of code that Valgrind translates. */
#ifndef EADR_CAPTURE_TOOL_INSTRUMENT_H
#define EADR_CAPTURE_TOOL_INSTRUMENT_H

#include "tool.h"

IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout,
		 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
		 IRType host_word);

#endif
