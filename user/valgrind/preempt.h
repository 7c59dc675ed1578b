/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where a schedule switches threads: while a store is visible to others, and not yet durable. */
#ifndef EADR_CAPTURE_TOOL_PREEMPT_H
#define EADR_CAPTURE_TOOL_PREEMPT_H

#include "tool.h"

/* After an access to one of the files, and after any locked instruction, if turns_matter. */
void preempt_after_access(Addr address, Bool store);
void preempt_after_atomic(Bool failed);
/* Translated code calls these: before a flush or a fence, and at a pause instruction. */
void on_persist(void);
void on_pause(void);

#endif
