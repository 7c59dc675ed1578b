/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sends the instructions of each block of code once, whichever processes come to run it. */
#ifndef EADR_CAPTURE_TOOL_BLOCKS_H
#define EADR_CAPTURE_TOOL_BLOCKS_H

#include "tool.h"

/* Counts from 1. It takes the ring's lock, and keeps it. */
UInt block_number(const IRSB *block);

#endif
