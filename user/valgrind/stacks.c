// SPDX-License-Identifier: GPL-2.0-or-later
#include "core.h"
#include "ring.h"
#include "stacks.h"

#include <pub_tool_hashtable.h>
#include <pub_tool_stacktrace.h>

#define MAX_FRAMES 32
#define RECENT_SET_BITS 8
#define RECENT_WAYS 4

struct stack {
	struct stack *next; /* these two are Valgrind's VgHashNode */
	UWord hash;
	UInt number, depth;
	UInt real_depth; /* the frames before the first that is not in code */
	Addr frames[MAX_FRAMES];
};

/*
 * Unwinding would be most of the cost of a store. A thread at the same instruction, with the same
 * stack pointer and each return address still in its place, has the same stack as before.
 */
static struct recent {
	Addr ip, sp;
	ULong epoch;
	const struct stack *stack;
	Addr callers[MAX_FRAMES]; /* each frame's stack pointer; its return address lies below */
} recents[1 << RECENT_SET_BITS][RECENT_WAYS];
static ULong epoch = 1;

static VgHashTable *known;
static Bool not_an_object;

static Word compare_stacks(const void *a, const void *b)
{
	const struct stack *x = a, *y = b;

	return x->depth != y->depth || VG_(memcmp)(x->frames, y->frames, x->depth * sizeof(Addr));
}

/* Returns whether the address is in code. */
static Bool send_frame(Addr address)
{
	const NSegment *segment = VG_(am_find_nsegment)(address);
	const HChar *path = segment ? VG_(am_get_filename)(segment) : NULL;
	struct capture_record record = { .kind = RING_FRAME, .offset = address };

	/* The unwinder guesses where it has no tables, and may run off the stack's end. */
	if (!segment || !segment->hasX)
		return False;
	if (path) {
		record.offset = address - segment->start + segment->offset;
		record.size = VG_MIN(VG_(strlen)(path), CAPTURE_MAX_DATA);
	}
	ring_put(&record, path);
	return True;
}

static const struct stack *add_stack(struct stack *stack)
{
	struct stack *kept = VG_(malloc)("eadr.stack", sizeof(*kept));

	ring_lock();
	stack->real_depth = 0;
	for (UInt i = 0; i < stack->depth; i++)
		if (send_frame(stack->frames[i]) && stack->real_depth == i)
			stack->real_depth++;
	stack->number = ++ring->stacks;
	ring_put(&(struct capture_record){ .kind = CAPTURE_STACK }, NULL);
	*kept = *stack;
	VG_(HT_add_node)(known, kept);
	return kept;
}

static const struct stack *unwind(ThreadId tid, Addr *callers)
{
	struct stack stack;

	if (!known)
		known = VG_(HT_construct)("eadr.stacks");
	stack.depth = VG_(get_StackTrace)(tid, stack.frames, MAX_FRAMES, callers, NULL, 0);
	stack.hash = 0;
	for (UInt i = 0; i < stack.depth; i++)
		stack.hash = stack.hash * 1000003 + stack.frames[i];
	return VG_(HT_gen_lookup)(known, &stack, compare_stacks) ?: add_stack(&stack);
}

/* The unwinder gives the address before each return address. */
static Bool still_returns_there(const struct recent *recent)
{
	for (UInt i = 1; i < recent->stack->real_depth; i++)
		if (((Addr *)recent->callers[i])[-1] != recent->stack->frames[i] + 1)
			return False;
	return True;
}

/* Not so in a signal's handler, or where the unwinder has guessed. */
static Bool is_plain(const struct recent *recent)
{
	for (UInt i = 1; i < recent->stack->real_depth; i++)
		if (!VG_(am_is_valid_for_client)(recent->callers[i] - sizeof(Addr), sizeof(Addr),
						 VKI_PROT_READ))
			return False;
	return recent->stack->real_depth > 1 && still_returns_there(recent);
}

UInt stack_number(ThreadId tid)
{
	static UInt victim;
	struct recent *set, *recent;
	Addr ip, sp;

	if (!(ring->flags & RING_STACKS))
		return 0;
	ip = VG_(get_IP)(tid);
	sp = VG_(get_SP)(tid);
	set = recents[(ip + (sp << 20)) * 0x9e3779b97f4a7c15ULL >> (64 - RECENT_SET_BITS)];
	for (recent = set; recent < set + RECENT_WAYS; recent++)
		if (recent->ip == ip && recent->sp == sp && recent->epoch == epoch &&
		    still_returns_there(recent))
			return recent->stack->number;
	victim = victim * 1103515245 + 12345;
	recent = &set[(victim >> 16) % RECENT_WAYS];
	recent->ip = ip;
	recent->sp = sp;
	recent->stack = unwind(tid, recent->callers);
	recent->epoch = is_plain(recent) ? epoch : 0;
	return recent->stack->number;
}

void stacks_note_unmapping(void)
{
	epoch++;
}

void stacks_forget(void)
{
	if (known)
		VG_(HT_destruct)(known, VG_(free));
	known = NULL;
	epoch++;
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
