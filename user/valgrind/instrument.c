// SPDX-License-Identifier: GPL-2.0-or-later
#include "core.h"
#include "annotations.h"
#include "blocks.h"
#include "decode.h"
#include "events.h"
#include "instrument.h"
#include "mappings.h"
#include "preempt.h"
#include "ring.h"
#include "steps.h"
#include "turns.h"
#include "watch.h"

#include <libvex_guest_amd64.h>

#define GUEST(name) offsetof(VexGuestAMD64State, guest_##name)
/* A function, as call() takes it. */
#define HELPER(function) #function, function

/* In EBX of CPUID's leaf 7. */
#define CPUID_ERMS (1ULL << 9)
#define CPUID_CLFLUSHOPT (1ULL << 23)
#define CPUID_CLWB (1ULL << 24)

struct block {
	IRSB *out;
	UInt ahead; /* instructions since the block last added to the count */
	IRExpr *window_start, *window_length; /* which no instruction changes */
	/* The instruction at hand. */
	Addr address;
	UInt length;
	struct instruction instruction;
	Bool locked, stored;
	IRExpr *is_leaf_7;
};

static IRExpr *word(ULong value)
{
	return IRExpr_Const(IRConst_U64(value));
}

/* Valgrind wants every operand to be a constant or a temporary. */
static IRExpr *keep(struct block *b, IRExpr *value)
{
	IRTemp temporary = newIRTemp(b->out->tyenv, typeOfIRExpr(b->out->tyenv, value));

	addStmtToIRSB(b->out, IRStmt_WrTmp(temporary, value));
	return IRExpr_RdTmp(temporary);
}

static IRExpr *binary(struct block *b, IROp op, IRExpr *x, IRExpr *y)
{
	return keep(b, IRExpr_Binop(op, x, y));
}

static IRExpr *get(struct block *b, Int offset)
{
	return keep(b, IRExpr_Get(offset, Ity_I64));
}

static IRExpr *get_numbered(struct block *b, Int number)
{
	return get(b, GUEST(RAX) + number * sizeof(ULong));
}

static IRExpr *read_ours(struct block *b, const void *variable)
{
	return keep(b, IRExpr_Load(Iend_LE, Ity_I64, word((Addr)variable)));
}

/* Returns the call, which has no result unless it is given one. */
static IRDirty *call(struct block *b, const HChar *name, void *function, IRExpr **args,
		     IRExpr *guard)
{
	IRDirty *dirty = unsafeIRDirty_0_N(0, name, VG_(fnptr_to_fnentry)(function), args);

	if (guard)
		dirty->guard = guard;
	if (ring->flags & RING_STACKS)
		addStmtToIRSB(b->out, IRStmt_Put(GUEST(RIP), word(b->address)));
	addStmtToIRSB(b->out, IRStmt_Dirty(dirty));
	return dirty;
}

static void add_to_count(struct block *b, IRExpr *amount)
{
	IRExpr *sum = binary(b, Iop_Add64, read_ours(b, &uncounted), amount);

	addStmtToIRSB(b->out, IRStmt_Store(Iend_LE, word((Addr)&uncounted), sum));
}

static void take_from_turn(struct block *b, UInt amount)
{
	IRExpr *left = binary(b, Iop_Sub64, read_ours(b, &blocks_left), word(amount));

	addStmtToIRSB(b->out, IRStmt_Store(Iend_LE, word((Addr)&blocks_left), left));
}

static void commit_count(struct block *b)
{
	if (b->ahead)
		add_to_count(b, word(b->ahead));
	if (b->ahead && turns_timed)
		take_from_turn(b, b->ahead);
	b->ahead = 0;
}

static IRExpr *in_window(struct block *b, IRExpr *address, IRExpr *guard)
{
	IRExpr *inside;

	if (ring->flags & RING_ALL_MEMORY)
		return guard;
	if (!b->window_start) {
		b->window_start = read_ours(b, &window.start);
		b->window_length = read_ours(b, &window.length);
	}
	inside = binary(b, Iop_CmpLT64U, binary(b, Iop_Sub64, address, b->window_start),
			b->window_length);
	return guard ? binary(b, Iop_And1, inside, guard) : inside;
}

static void add_record(struct block *b, Bool store, IRExpr *address, UInt size, IRExpr *guard)
{
	enum instruction_class class = b->instruction.class;
	IRExpr **args;

	/* A masked non-temporal store is translated as a load, a blend and a store. */
	if (b->locked ||
	    (!store && (class == INSTRUCTION_STORE_NT || (ring->flags & RING_NO_LOADS))))
		return;
	b->stored |= store;
	args = mkIRExprVec_3(address, word(size), word(b->ahead));
	/* Wherever it goes, it gives the next fence something to wait for. */
	if (class == INSTRUCTION_STORE_NT) {
		call(b, HELPER(on_store_nt), args, guard);
		return;
	}
	guard = in_window(b, address, guard);
	if (class == INSTRUCTION_STRING && store)
		call(b, HELPER(on_string_store),
		     mkIRExprVec_4(address, word(size), word(b->ahead), get(b, GUEST(RCX))), guard);
	else if (class == INSTRUCTION_STRING)
		call(b, HELPER(on_string_load),
		     mkIRExprVec_4(address, word(size), word(b->ahead), get(b, GUEST(RCX))), guard);
	else if (store)
		call(b, HELPER(on_store), args, guard);
	else
		call(b, HELPER(on_load), args, guard);
}

static void add_access(struct block *b, Bool store, IRExpr *address, UInt size, IRExpr *guard)
{
	Bool watches = turns_timed && !b->locked;

	if (watches && !store)
		call(b, HELPER(watch_load), mkIRExprVec_2(address, word(b->ahead)), guard);
	add_record(b, store, address, size, guard);
	if (watches && store)
		call(b, HELPER(watch_store), mkIRExprVec_2(address, word(b->ahead)), guard);
}

static UInt size_of(const struct block *b, const IRExpr *value)
{
	return sizeofIRType(typeOfIRExpr(b->out->tyenv, value));
}

/*
 * The processor has the flushes that we decode. It lacks fast strings, so that the C library
 * copies with vectors, which take far less time to capture than a byte at a time.
 */
static void amend_cpuid(struct block *b)
{
	IRExpr *ebx = get(b, GUEST(RBX));
	IRExpr *amended = binary(b, Iop_Or64, binary(b, Iop_And64, ebx, word(~CPUID_ERMS)),
				 word(CPUID_CLFLUSHOPT | CPUID_CLWB));

	addStmtToIRSB(b->out,
		      IRStmt_Put(GUEST(RBX), keep(b, IRExpr_ITE(b->is_leaf_7, amended, ebx))));
}

static void after_dirty(struct block *b, const IRDirty *dirty)
{
	if (b->instruction.class == INSTRUCTION_CPUID)
		amend_cpuid(b);
	if (dirty->mFx == Ifx_Read || dirty->mFx == Ifx_Modify)
		add_access(b, False, dirty->mAddr, dirty->mSize, dirty->guard);
	if (dirty->mFx == Ifx_Write || dirty->mFx == Ifx_Modify)
		add_access(b, True, dirty->mAddr, dirty->mSize, dirty->guard);
}

static IRExpr *differ(struct block *b, IRTemp old, IRExpr *expected)
{
	/* The comparisons are in order of their operands' size. */
	IROp compare = Iop_CasCmpNE8 + __builtin_ctz(size_of(b, expected));

	return binary(b, compare, IRExpr_RdTmp(old), expected);
}

static IRExpr *cas_failed(struct block *b, const IRCAS *cas)
{
	IRExpr *failed = differ(b, cas->oldLo, cas->expdLo);

	if (cas->dataHi)
		failed = binary(b, Iop_Or1, failed, differ(b, cas->oldHi, cas->expdHi));
	return keep(b, IRExpr_Unop(Iop_1Uto64, failed));
}

static IRExpr *cas_changed(struct block *b, const IRCAS *cas)
{
	IRExpr *changes = differ(b, cas->oldLo, cas->dataLo);

	if (cas->dataHi)
		changes = binary(b, Iop_Or1, changes, differ(b, cas->oldHi, cas->dataHi));
	return keep(
		b, IRExpr_ITE(changes, binary(b, Iop_Xor64, cas_failed(b, cas), word(1)), word(0)));
}

/* Valgrind also makes one of cmpxchg8b and cmpxchg16b with no lock, which are no fences. */
static void after_cas(struct block *b, const IRCAS *cas)
{
	UInt size = size_of(b, cas->dataLo) * (cas->dataHi ? 2 : 1);

	if (b->locked) {
		call(b, HELPER(on_locked),
		     mkIRExprVec_4(cas->addr, word(size), word(b->ahead), cas_failed(b, cas)),
		     NULL);
		if (turns_timed)
			call(b, HELPER(watch_after_atomic),
			     mkIRExprVec_3(cas->addr, word(b->ahead), cas_changed(b, cas)), NULL);
		return;
	}
	add_access(b, False, cas->addr, size, NULL);
	add_access(b, True, cas->addr, size, NULL);
}

/* Afterwards, so that an access that faults is not captured, and a store's bytes are in memory. */
static void after_statement(struct block *b, const IRStmt *st)
{
	IRType loaded, widened;
	const IRStoreG *store;
	const IRLoadG *load;

	switch (st->tag) {
	case Ist_WrTmp:
		if (st->Ist.WrTmp.data->tag == Iex_Load)
			add_access(b, False, st->Ist.WrTmp.data->Iex.Load.addr,
				   size_of(b, st->Ist.WrTmp.data), NULL);
		break;
	case Ist_Store:
		add_access(b, True, st->Ist.Store.addr, size_of(b, st->Ist.Store.data), NULL);
		break;
	case Ist_LoadG:
		load = st->Ist.LoadG.details;
		typeOfIRLoadGOp(load->cvt, &widened, &loaded);
		add_access(b, False, load->addr, sizeofIRType(loaded), load->guard);
		break;
	case Ist_StoreG:
		store = st->Ist.StoreG.details;
		add_access(b, True, store->addr, size_of(b, store->data), store->guard);
		break;
	case Ist_CAS:
		after_cas(b, st->Ist.CAS.details);
		break;
	case Ist_Dirty:
		after_dirty(b, st->Ist.Dirty.details);
		break;
	default:
		break;
	}
}

/* Valgrind makes a compare-and-swap of every locked instruction. @mark is its first statement. */
static Bool has_cas(const IRSB *in, Int mark)
{
	for (Int i = mark + 1; i < in->stmts_used && in->stmts[i]->tag != Ist_IMark; i++)
		if (in->stmts[i]->tag == Ist_CAS)
			return True;
	return False;
}

static IRExpr *low_half(struct block *b, IRExpr *value)
{
	return binary(b, Iop_And64, value, word(0xffffffff));
}

static void leave_if(struct block *b, IRExpr *condition, Addr next)
{
	commit_count(b);
	addStmtToIRSB(b->out, IRStmt_Exit(condition, Ijk_Yield, IRConst_U64(next), GUEST(RIP)));
}

static void count_down(struct block *b, UInt blocks)
{
	IRExpr *ended = binary(b, Iop_CmpLE64S, read_ours(b, &blocks_left), word(0));

	call(b, HELPER(on_turn_end), mkIRExprVec_0(), ended);
	leave_if(b, ended, b->address);
	if (blocks)
		take_from_turn(b, blocks);
}

/* The instruction has changed nothing yet, since Valgrind too may have to start it again. */
static void before_atomic(struct block *b, IRExpr *address)
{
	IRTemp ended = newIRTemp(b->out->tyenv, Ity_I64);

	b->ahead--;
	commit_count(b);
	call(b, HELPER(watch_before_atomic), mkIRExprVec_2(address, word(1)), NULL)->tmp = ended;
	leave_if(b, binary(b, Iop_CmpNE64, IRExpr_RdTmp(ended), word(0)), b->address);
	b->ahead++;
}

/* A turn can end before a block, a flush or a fence, and after any store. */
static void add_turn_end(struct block *b, Bool first)
{
	Bool persists = b->instruction.class == INSTRUCTION_FLUSH ||
			b->instruction.class == INSTRUCTION_FENCE;

	if (first || b->stored || b->locked)
		count_down(b, first);
	b->stored = False;
	if (persists) {
		call(b, HELPER(on_persist), mkIRExprVec_0(), NULL);
		count_down(b, 0);
	}
}

/* It runs again for each element, and once more. It counts the first time, before its accesses. */
static void count_string(struct block *b)
{
	IRExpr *goes_on = binary(b, Iop_CmpNE64, get(b, GUEST(RCX)), word(0));

	add_to_count(b, binary(b, Iop_Sub64, word(1), read_ours(b, &in_string)));
	addStmtToIRSB(b->out, IRStmt_Store(Iend_LE, word((Addr)&in_string),
					   keep(b, IRExpr_Unop(Iop_1Uto64, goes_on))));
}

static void start_instruction(struct block *b, const IRSB *in, Int mark)
{
	Bool first = !b->address;

	b->address = in->stmts[mark]->Ist.IMark.addr;
	b->length = marked_length(in->stmts[mark]);
	decode(b->address, b->length, &b->instruction);
	if (ring->schedule)
		add_turn_end(b, first);
	else if (turns_timed && first) /* A string instruction's elements take time too. */
		count_down(b, b->instruction.class == INSTRUCTION_STRING);
	if (first && (ring->flags & RING_DEPENDENCES))
		call(b, HELPER(on_block), mkIRExprVec_1(word(block_number(in))), NULL);
	b->locked = b->instruction.locked && has_cas(in, mark);
	b->ahead += b->instruction.class != INSTRUCTION_STRING;
	switch (b->instruction.class) {
	case INSTRUCTION_STRING:
		count_string(b);
		break;
	case INSTRUCTION_FENCE:
		call(b, HELPER(on_fence),
		     mkIRExprVec_2(word(b->instruction.orders_loads ? CAPTURE_MFENCE : 0),
				   word(b->ahead)),
		     NULL);
		break;
	case INSTRUCTION_MARK:
		call(b, HELPER(on_mark),
		     mkIRExprVec_3(word(b->instruction.kind), word(b->instruction.begins),
				   word(b->ahead)),
		     NULL);
		break;
	case INSTRUCTION_CPUID:
		b->is_leaf_7 =
			binary(b, Iop_And1,
			       binary(b, Iop_CmpEQ64, low_half(b, get(b, GUEST(RAX))), word(7)),
			       binary(b, Iop_CmpEQ64, low_half(b, get(b, GUEST(RCX))), word(0)));
		break;
	default:
		break;
	}
}

static IRExpr *operand_address(struct block *b)
{
	const struct instruction *flush = &b->instruction;
	IRExpr *sum = word(flush->displacement);

	if (flush->base != NO_REGISTER)
		sum = binary(b, Iop_Add64, sum, get_numbered(b, flush->base));
	if (flush->index != NO_REGISTER)
		sum = binary(b, Iop_Add64, sum,
			     binary(b, Iop_Shl64, get_numbered(b, flush->index),
				    IRExpr_Const(IRConst_U8(flush->shift))));
	if (flush->short_address)
		sum = low_half(b, sum);
	if (flush->segment)
		sum = binary(
			b, Iop_Add64, sum,
			get(b, flush->segment == PREFIX_FS ? GUEST(FS_CONST) : GUEST(GS_CONST)));
	return sum;
}

/* RAX points to the request, and RDX has the default answer. */
static void answer_request(struct block *b)
{
	IRTemp answer = newIRTemp(b->out->tyenv, Ity_I64);
	IRExpr **args = mkIRExprVec_2(get(b, GUEST(RAX)), get(b, GUEST(RDX)));

	commit_count(b);
	call(b, HELPER(on_request), args, NULL)->tmp = answer;
	addStmtToIRSB(b->out, IRStmt_Put(GUEST(RDX), IRExpr_RdTmp(answer)));
}

static void offer_syscall(struct block *b)
{
	IRTemp result = newIRTemp(b->out->tyenv, Ity_I64);
	IRExpr *number = get(b, GUEST(RAX)), *served;
	IRExpr **args = mkIRExprVec_5(number, get(b, GUEST(RDI)), get(b, GUEST(RSI)),
				      get(b, GUEST(RDX)), get(b, GUEST(R10)));

	call(b, HELPER(on_syscall), args, NULL)->tmp = result;
	served = binary(b, Iop_CmpNE64, IRExpr_RdTmp(result), word(0));
	addStmtToIRSB(b->out, IRStmt_Put(GUEST(RAX), keep(b, IRExpr_ITE(served, word(0), number))));
	leave_if(b, served, b->address + b->length);
}

/*
 * A flush ends its block: Valgrind cannot decode clwb or clflushopt, and takes clflush for a
 * change to code. The program goes straight on instead. Unless annotations are wanted, it must
 * not learn from a client request that it is under Valgrind, or PMDK would take another path.
 */
static void end_block(struct block *b)
{
	const struct instruction *last = &b->instruction;
	IRSB *out = b->out;

	if (last->class == INSTRUCTION_FLUSH) {
		call(b, HELPER(on_flush),
		     mkIRExprVec_3(operand_address(b), word(last->kind), word(b->ahead)), NULL);
		out->next = word(b->address + last->length);
		out->jumpkind = Ijk_Boring;
	} else if (out->jumpkind == Ijk_NoDecode && last->class != INSTRUCTION_TRAP) {
		call(b, HELPER(on_undecoded), mkIRExprVec_2(word(b->address), word(b->length)),
		     NULL);
	} else if (out->jumpkind == Ijk_ClientReq) {
		if (ring->flags & RING_ANNOTATIONS)
			answer_request(b);
		out->jumpkind = Ijk_Boring;
	} else if (turns_are_taken() && out->jumpkind == Ijk_Sys_syscall) {
		offer_syscall(b);
	} else if (ring->schedule && out->jumpkind == Ijk_Yield) {
		call(b, HELPER(on_pause), mkIRExprVec_0(), NULL);
	} else if (turns_timed && out->jumpkind == Ijk_Yield) {
		call(b, HELPER(watch_pause), mkIRExprVec_0(), NULL);
	}
	commit_count(b);
}

IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout,
		 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
		 IRType host_word)
{
	struct block b = { .out = deepCopyIRSBExceptStmts(in) };

	for (Int i = 0; i < in->stmts_used; i++) {
		IRStmt *st = in->stmts[i];

		if (st->tag == Ist_Exit)
			commit_count(&b);
		if (st->tag == Ist_CAS && b.locked && turns_timed)
			before_atomic(&b, st->Ist.CAS.details->addr);
		addStmtToIRSB(b.out, st);
		if (st->tag == Ist_IMark)
			start_instruction(&b, in, i);
		else if (b.address) /* What comes before the first instruction is Valgrind's own. */
			after_statement(&b, st);
	}
	end_block(&b);
	return b.out;
}

/*
 * Most of a short run goes into translation. Valgrind checks the types in each block as it was
 * decoded, and again when it is flat and has our statements. The second check is enough.
 */
void __wrap_sanityCheckIRSB(const IRSB *block, const HChar *caller, Bool flat, IRType word_type)
{
	if (flat)
		__real_sanityCheckIRSB(block, caller, flat, word_type);
}
