/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Call stacks, as places in object files. The command gives them names. */
#ifndef EADR_CAPTURE_TOOL_STACKS_H
#define EADR_CAPTURE_TOOL_STACKS_H

#include "tool.h"

/* The number of the thread's stack, which is sent first if it is new; 0 if none is wanted. */
UInt stack_number(ThreadId tid);
/* Code has been unmapped, so addresses may come to mean something else. */
void stacks_forget(void);
/* Memory has been unmapped, which may have been a thread's stack. */
void stacks_note_unmapping(void);
/* Whether the mapping that is being made could be of an object file. */
void stacks_expect_object(Bool possible);

#endif
