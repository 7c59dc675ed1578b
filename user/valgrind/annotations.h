/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The client requests with which PMDK, or a program, annotates itself for pmemcheck. */
#ifndef EADR_CAPTURE_TOOL_ANNOTATIONS_H
#define EADR_CAPTURE_TOOL_ANNOTATIONS_H

#include "tool.h"

/* Translated code calls this, under RING_ANNOTATIONS. It returns the answer, or @otherwise. */
UWord on_request(const UWord *request, UWord otherwise);

#endif
