/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The client requests with which PMDK, or a program, annotates itself for pmemcheck. */
#ifndef EADR_CAPTURE_TOOL_ANNOTATIONS_H
#define EADR_CAPTURE_TOOL_ANNOTATIONS_H

#include "tool.h"

/* Translated code calls this, under RING_ANNOTATIONS. It returns the answer, or @otherwise. */
UWord on_request(const UWord *request, UWord otherwise);
/* Whether the program has said that the whole range is not persistent. */
Bool annotations_say_volatile(Addr start, SizeT length);
/* The range has been unmapped, or mapped anew. */
void annotations_forget(Addr start, SizeT length);

#endif
