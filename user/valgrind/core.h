/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What we use of Valgrind's core beyond the headers for tools. scripts/capture.mk has the linker
 * send the core's own calls of NAME to __wrap_NAME, for which __real_NAME is the original.
 */
#ifndef EADR_CAPTURE_TOOL_CORE_H
#define EADR_CAPTURE_TOOL_CORE_H

#include "tool.h"

SysRes VG_(am_shared_mmap_file_float_valgrind)(SizeT length, UInt prot, Int fd, Off64T offset);
Bool VG_(is_valid_tid)(ThreadId tid);
void VG_(vg_yield)(void); /* lets the process's other threads run */
Bool VG_(is_exiting)(ThreadId tid);
void VG_(poll_signals)(ThreadId tid);
SysRes VG_(do_sys_sigaction)(Int signal, const vki_sigaction_toK_t *action,
			     vki_sigaction_fromK_t *old);
void VG_(discard_translations)(Addr start, ULong length, const HChar *who);
/* The lock that lets one thread run at a time, and the status of one that gives it up freely. */
void VG_(acquire_BigLock)(ThreadId tid, const HChar *who);
void VG_(release_BigLock)(ThreadId tid, Int status, const HChar *who);
#define THREAD_YIELDING 4

/* How the core handles one system call, and the flag with which @before says that it may block. */
struct syscall_handlers {
	void (*before)(ThreadId tid, void *layout, void *args, void *status, UWord *flags);
	void *after;
};

#define SYSCALL_MAY_BLOCK 0x2

const struct syscall_handlers *__real_vgModuleLocal_get_linux_syscall_entry(UInt number);
const struct syscall_handlers *__wrap_vgModuleLocal_get_linux_syscall_entry(UInt number);
ThreadId __real_vgPlain_alloc_ThreadState(void);
ThreadId __wrap_vgPlain_alloc_ThreadState(void);
ULong __real_vgPlain_di_notify_mmap(Addr address, Bool allow_own, Int fd);
ULong __wrap_vgPlain_di_notify_mmap(Addr address, Bool allow_own, Int fd);
void __wrap_vgModuleLocal_read_debuginfo_dwarf3(void);
void __real_sanityCheckIRSB(const IRSB *block, const HChar *caller, Bool flat, IRType word_type);
void __wrap_sanityCheckIRSB(const IRSB *block, const HChar *caller, Bool flat, IRType word_type);
SysRes __real_vgModuleLocal_generic_PRE_sys_mmap(ThreadId tid, UWord start, UWord length,
						 UWord prot, UWord flags, UWord fd, Off64T offset);
SysRes __wrap_vgModuleLocal_generic_PRE_sys_mmap(ThreadId tid, UWord start, UWord length,
						 UWord prot, UWord flags, UWord fd, Off64T offset);

#endif
