/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Gathers the running thread's steps: what it does to other memory, and its path through the code.
 * They keep their own count of instructions, so that the other records are the same without them.
 */
#ifndef EADR_CAPTURE_TOOL_STEPS_H
#define EADR_CAPTURE_TOOL_STEPS_H

#include "tool.h"

/*
 * Instructions that no record has counted yet. Translated code adds to it as it leaves a
 * block, so each call from a block also says how far @ahead of that count it is.
 */
extern Long uncounted;

/* Translated code calls this at the start of the block that has this @number. */
void on_block(UWord number);

/* For a new process. */
void steps_start(UInt first_thread);
/* Call it after steps_send(). */
void steps_switch_to(UInt next_thread);
/* An access, or a flush of a line. A fence has 0 and 1 for its range. */
void steps_add(UInt kind, Addr address, UWord size, UWord ahead);
/* Counts the instructions so far. Call it just before a record takes those of @uncounted. */
void steps_catch_up(UWord ahead);
/* Call it between blocks, since a fault may have left the last one early. */
void steps_resume(void);
void steps_send(void);

#endif
