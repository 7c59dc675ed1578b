// SPDX-License-Identifier: GPL-2.0-or-later
#include "core.h"
#include "ring.h"
#include "stacks.h"

#include <pub_tool_hashtable.h>
#include <pub_tool_stacktrace.h>

#define MAX_FRAMES 32

struct stack {
	struct stack *next; /* these two are Valgrind's VgHashNode */
	UWord hash;
	UInt number, depth;
	Addr frames[MAX_FRAMES];
};

static VgHashTable *known;
static Bool not_an_object;

static Word compare_stacks(const void *a, const void *b)
{
	const struct stack *x = a, *y = b;

	return x->depth != y->depth || VG_(memcmp)(x->frames, y->frames, x->depth * sizeof(Addr));
}

static void send_frame(Addr address)
{
	const NSegment *segment = VG_(am_find_nsegment)(address);
	const HChar *path = segment ? VG_(am_get_filename)(segment) : NULL;
	struct capture_record record = { .kind = RING_FRAME, .offset = address };

	/* The unwinder guesses where it has no tables, and may run off the stack's end. */
	if (!segment || !segment->hasX)
		return;
	if (path) {
		record.offset = address - segment->start + segment->offset;
		record.size = VG_MIN(VG_(strlen)(path), CAPTURE_MAX_DATA);
	}
	ring_put(&record, path);
}

static UInt add_stack(struct stack *stack)
{
	ring_lock();
	for (UInt i = 0; i < stack->depth; i++)
		send_frame(stack->frames[i]);
	stack->number = ++ring->stacks;
	ring_put(&(struct capture_record){ .kind = CAPTURE_STACK }, NULL);
	VG_(HT_add_node)
	(known, VG_(memcpy)(VG_(malloc)("eadr.stack", sizeof(*stack)), stack, sizeof(*stack)));
	return stack->number;
}

UInt stack_number(ThreadId tid)
{
	const struct stack *found;
	struct stack stack;

	if (!(ring->flags & RING_STACKS))
		return 0;
	if (!known)
		known = VG_(HT_construct)("eadr.stacks");
	stack.depth = VG_(get_StackTrace)(tid, stack.frames, MAX_FRAMES, NULL, NULL, 0);
	stack.hash = 0;
	for (UInt i = 0; i < stack.depth; i++)
		stack.hash = stack.hash * 1000003 + stack.frames[i];
	found = VG_(HT_gen_lookup)(known, &stack, compare_stacks);
	return found ? found->number : add_stack(&stack);
}

void stacks_forget(void)
{
	if (known)
		VG_(HT_destruct)(known, VG_(free));
	known = NULL;
}

void stacks_expect_object(Bool possible)
{
	not_an_object = !possible;
}

/*
 * The linker puts these in the way of two of the core's own calls. Reading symbols and line
 * tables is most of Valgrind's start-up time, and it gives up on some that clang makes. We need
 * only the unwinding tables, and those only for stacks.
 */
ULong __wrap_vgPlain_di_notify_mmap(Addr address, Bool allow_own, Int fd)
{
	if (!ring || !(ring->flags & RING_STACKS) || not_an_object)
		return 0;
	return __real_vgPlain_di_notify_mmap(address, allow_own, fd);
}

void __wrap_vgModuleLocal_read_debuginfo_dwarf3(void)
{
}
