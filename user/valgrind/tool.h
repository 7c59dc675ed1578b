/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The Valgrind tool that captures a program. It runs inside each of the program's processes,
 * one thread at a time, and has Valgrind's library in place of the C library.
 */
#ifndef EADR_CAPTURE_TOOL_H
#define EADR_CAPTURE_TOOL_H

#include <pub_tool_basics.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>
#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcassert.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcfile.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_libcproc.h>
#include <pub_tool_machine.h>
#include <pub_tool_mallocfree.h>
#include <pub_tool_threadstate.h>
#include <pub_tool_tooliface.h>

#include "user/common/capture_ring.h"

#define LINE_BYTES 64

/* Valgrind's Bool has 8 bits, so a flag must never be converted to one by assignment. */
static inline Bool has_any(UWord flags, UWord mask)
{
	return (flags & mask) != 0;
}

/* For what Valgrind's library lacks. Returns a negative errno on failure. */
static inline Long raw_syscall(Long number, Long a, Long b, Long c, Long d)
{
	register Long r10 __asm__("r10") = d;

	__asm__ volatile("syscall"
			 : "+a"(number)
			 : "D"(a), "S"(b), "d"(c), "r"(r10)
			 : "rcx", "r11", "memory");
	return number;
}

#endif
