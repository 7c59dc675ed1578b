// SPDX-License-Identifier: GPL-2.0-or-later
/* Valgrind's calls to the tool. Each lets go of the ring's lock before the process can block. */
#include "blocking.h"
#include "core.h"
#include "events.h"
#include "instrument.h"
#include "mappings.h"
#include "mmap.h"
#include "ring.h"
#include "stacks.h"
#include "sync.h"
#include "syscalls.h"
#include "turns.h"

#include <pub_tool_options.h>

#define RING_OPTION "--ring="
#define THREAD_OPTION "--thread="
#define THREAD_DIGITS 10
#define TURN_BLOCKS 50000

static HChar *thread_digits; /* in the arguments that Valgrind passes on across an exec */
static ULong turn_start;
static struct {
	ThreadId tid;
	Addr start;
	SizeT length;
} signal_frame; /* that is being built */

static Bool take_option(const HChar *option)
{
	if (!VG_(strncmp)(option, RING_OPTION, sizeof(RING_OPTION) - 1)) {
		if (!ring)
			ring_attach(option + sizeof(RING_OPTION) - 1);
		return True;
	}
	if (VG_(strncmp)(option, THREAD_OPTION, sizeof(THREAD_OPTION) - 1))
		return False;
	thread_digits = (HChar *)option + sizeof(THREAD_OPTION) - 1;
	return VG_(strlen)(thread_digits) == THREAD_DIGITS;
}

static void print_usage(void)
{
	VG_(printf)("    This tool is run by 'eadr exec'.\n");
}

/* Valgrind has put its own library first. It serves other tools, and need not be installed. */
static void drop_preload(void)
{
	HChar *list = VG_(getenv)(VG_(LD_PRELOAD_var_name));
	const HChar *rest = list ? VG_(strchr)(list, ':') : NULL;

	if (rest)
		VG_(memmove)(list, rest + 1, VG_(strlen)(rest));
	else if (list)
		*list = '\0';
}

static void start(void)
{
	if (!ring || !thread_digits) {
		print_usage();
		VG_(exit)(2);
	}
	drop_preload();
	events_start(VG_(strtoll10)(thread_digits, NULL));
	sync_start(events_number(1));
	if (ring->schedule)
		turns_start(1);
}

static void finish(Int status)
{
	events_flush(True);
	ring_unlock();
	sync_process_ends();
}

/* The kernel's accesses to a mapping, as when read() fills it. Write access lets us read, too. */
static void on_kernel_access(UInt kind, ThreadId tid, Addr address, SizeT length)
{
	if (!mappings_find(address, address + length) ||
	    !(VG_(am_is_valid_for_client)(address, length, VKI_PROT_READ) ||
	      VG_(am_is_valid_for_client)(address, length, VKI_PROT_WRITE)))
		return;
	events_switch_to(tid);
	event_send_range(kind, address, length);
	ring_unlock();
}

/* Valgrind reports its stores to only a part of a signal's frame, so all of it is sent after. */
static void send_signal_frame(void)
{
	if (signal_frame.length)
		on_kernel_access(CAPTURE_STORE, signal_frame.tid, signal_frame.start,
				 signal_frame.length);
	signal_frame.length = 0;
}

/* The range starts with the red zone. Some versions of Valgrind leave that out of its length. */
static void on_signal_frame(Addr start, SizeT length, ThreadId tid)
{
	const struct mapping *mapping;

	send_signal_frame();
	start += VG_STACK_REDZONE_SZB;
	mapping = mappings_at(start);
	if (!mapping)
		return;
	signal_frame.tid = tid;
	signal_frame.start = start;
	signal_frame.length = VG_MIN(length, mapping->end - start);
}

static void on_run(ThreadId tid, ULong blocks)
{
	/* A call that a signal has cut short, and that is to be restarted, never ended. */
	ring_unlock_calls(tid);
	if (turns_are_taken())
		turns_run(tid);
	send_signal_frame();
	events_switch_to(tid);
	mappings_refresh();
	if (window.length)
		ring_lock();
}

/* Until now the code had nothing in it for threads, so that one alone runs at full speed. */
static void start_logical_clocks(ThreadId tid)
{
	if (turns_timed || !(ring->flags & RING_TIMED))
		return;
	turns_start(tid);
	VG_(discard_translations)(0, ~0UL, "eadr");
}

static void on_stop(ThreadId tid, ULong blocks)
{
	if (turns_are_taken() && turns_stop(tid)) {
		events_flush(turns_timed);
		turns_park(tid);
		turn_start = blocks;
	} else if (blocks - turn_start >= TURN_BLOCKS) {
		events_flush(False);
		ring_unlock();
		turn_start = blocks;
		if (sync_has_peers(False))
			start_logical_clocks(tid);
	}
}

static void before_syscall(ThreadId tid, UInt number, UWord *args, UInt count)
{
	Bool execs = is_exec(number);
	UInt thread;

	if (ring->path_count)
		syscall_starts(tid, number, args);
	thread = events_switch_to(tid);
	if (sync_has_peers(is_plain_fork(number, args)))
		start_logical_clocks(tid);
	events_flush(execs || turns_timed);
	if (execs)
		VG_(sprintf)(thread_digits, "%0*u", THREAD_DIGITS, thread);
	stacks_expect_object(number != __NR_mmap || !has_any(args[3], VKI_MAP_SHARED));
	/* The world must not hear of anything that the machine may yet lose its power before. */
	if ((ring->flags & RING_LOCKSTEP) && ring->waited != ring->head) {
		event_send(RING_WAIT, 0, 0, 0, NULL);
		ring_drain();
		ring->waited = ring->head;
	}
	ring_unlock();
	sync_syscall_starts(number, args);
	turns_syscall(tid, number, args);
}

static void after_syscall(ThreadId tid, UInt number, UWord *args, UInt count, SysRes result)
{
	if (ring->path_count && !sr_isError(result)) {
		events_switch_to(tid);
		mappings_refresh();
		syscall_done(tid, number, args, sr_Res(result));
		ring_unlock();
	} else if (!sr_isError(result) && number != __NR_msync) {
		mmap_done(number, args, sr_Res(result));
	}
	ring_unlock_calls(tid);
	if (!sr_isError(result))
		sync_syscall_done(tid, number, args, sr_Res(result));
}

static void on_kernel_read(CorePart part, ThreadId tid, const HChar *what, Addr address,
			   SizeT length)
{
	/* Valgrind has msync() read its whole range, which the kernel does not. */
	if (part == Vg_CoreSysCall && VG_(strncmp)(what, "msync", 5))
		on_kernel_access(CAPTURE_LOAD, tid, address, length);
}

static void on_kernel_write(CorePart part, ThreadId tid, Addr address, SizeT length)
{
	if (part != Vg_CoreSignal || !signal_frame.length)
		on_kernel_access(CAPTURE_STORE, tid, address, length);
}

static void on_new_thread(ThreadId parent, ThreadId child)
{
	if (parent == VG_INVALID_THREADID)
		return;
	events_new_thread(child);
	start_logical_clocks(parent);
	if (turns_are_taken())
		turns_add_thread(parent, child);
}

static void on_thread_exit(ThreadId tid)
{
	ring_unlock_calls(tid);
	events_flush(True);
	ring_unlock();
	if (turns_are_taken())
		turns_remove_thread(tid);
}

static void on_fork(ThreadId tid)
{
	ring_forked();
	events_forked(tid);
	sync_forked(tid);
	if (turns_are_taken())
		turns_start(tid);
}

static void describe(void)
{
	VG_(details_name)("eadr");
	VG_(details_version)(EADR_VERSION);
	VG_(details_description)("the capture of a persistent-memory program");
	VG_(details_copyright_author)("This tool is under the GNU GPL, version 2 or later.");
	VG_(details_bug_reports_to)("the authors of eadr");
	VG_(details_avg_translation_sizeB)(400);

	VG_(basic_tool_funcs)(start, instrument, finish);
	VG_(needs_command_line_options)(take_option, print_usage, print_usage);
	VG_(needs_syscall_wrapper)(before_syscall, after_syscall);
	VG_(track_start_client_code)(on_run);
	VG_(track_stop_client_code)(on_stop);
	VG_(track_pre_mem_read)(on_kernel_read);
	VG_(track_post_mem_write)(on_kernel_write);
	VG_(track_new_mem_stack_signal)(on_signal_frame);
	VG_(track_pre_deliver_signal)(turns_signal);
	VG_(track_pre_thread_ll_create)(on_new_thread);
	VG_(track_pre_thread_ll_exit)(on_thread_exit);
	VG_(atfork)(NULL, NULL, on_fork);

	/* Otherwise a load whose value is not used is optimised away, and counts are off. */
	VG_(clo_vex_control).iropt_register_updates_default = VexRegUpdAllregsAtEachInsn;
	VG_(clo_px_file_backed) = VexRegUpdAllregsAtEachInsn;
	VG_(clo_vex_control).guest_chase = False;
}

VG_DETERMINE_INTERFACE_VERSION(describe)
