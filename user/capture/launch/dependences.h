/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Finds the registers that an x86-64 instruction reads and writes, and its kind. */
#ifndef EADR_CAPTURE_LAUNCH_DEPENDENCES_H
#define EADR_CAPTURE_LAUNCH_DEPENDENCES_H

#include "pmem-emu/ooo/instruction.h"
#include "user/common/capture_ring.h"

/* What cannot be decoded has no registers. */
struct eadr_instruction dependences_of(const struct ring_instruction *instruction);

#endif
