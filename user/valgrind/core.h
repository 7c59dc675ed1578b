/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What we use of Valgrind's core beyond the headers for tools. scripts/capture.mk has the linker
 * send the core's own calls of NAME to __wrap_NAME, for which __real_NAME is the original.
 */
#ifndef EADR_CAPTURE_TOOL_CORE_H
#define EADR_CAPTURE_TOOL_CORE_H

#include "tool.h"

SysRes VG_(am_shared_mmap_file_float_valgrind)(SizeT length, UInt prot, Int fd, Off64T offset);

ULong __real_vgPlain_di_notify_mmap(Addr address, Bool allow_own, Int fd);
ULong __wrap_vgPlain_di_notify_mmap(Addr address, Bool allow_own, Int fd);
void __wrap_vgModuleLocal_read_debuginfo_dwarf3(void);
SysRes __real_vgModuleLocal_generic_PRE_sys_mmap(ThreadId tid, UWord start, UWord length,
						 UWord prot, UWord flags, UWord fd, Off64T offset);
SysRes __wrap_vgModuleLocal_generic_PRE_sys_mmap(ThreadId tid, UWord start, UWord length,
						 UWord prot, UWord flags, UWord fd, Off64T offset);

#endif
