/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells what a system call is going to do to its thread, before it is made. */
#ifndef EADR_CAPTURE_TOOL_BLOCKING_H
#define EADR_CAPTURE_TOOL_BLOCKING_H

#include "tool.h"

#define FUTEX_OPERATION 0x7f

Bool is_exec(UInt number);
Bool is_fork(UInt number, const UWord *args);
/* The parent goes on at once, and does not wait for the child to exec. */
Bool is_plain_fork(UInt number, const UWord *args);
Bool is_futex_wait(UWord operation);
/* False if the word cannot be read. */
Bool futex_holds(Addr futex, UInt value);
/* Whether a wait has an absolute @timeout, which is still to come. */
Bool futex_has_time_left(UWord operation, Addr timeout);
Bool never_blocks(UInt number, const UWord *args);
Bool is_meant_to_block(UInt number, const UWord *args);

#endif
