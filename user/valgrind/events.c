// SPDX-License-Identifier: GPL-2.0-or-later
#include "address_use.h"
#include "core.h"
#include "events.h"
#include "mappings.h"
#include "preempt.h"
#include "ring.h"
#include "stacks.h"
#include "steps.h"
#include "string_lines.h"
#include "turn_table.h"

#define WIDEST_STORE 32
#define MAX_COUNT 0xffffffffLL

ULong in_string;

static struct thread {
	UInt number;
	Bool unfenced; /* it has a flush or a non-temporal store that no fence has followed */
	Bool unfenced_elsewhere; /* the same, in other memory */
	ULong string_left; /* bytes, in its string instruction */
	Bool string_is_long;
	Bool in_string; /* while another runs */
} * threads, *running;

static Bool all_memory, has_steps;

static UChar store_flag; /* for the store at hand */

static struct thread new_thread(void)
{
	return (struct thread){ __atomic_add_fetch(&ring->threads, 1, __ATOMIC_SEQ_CST) };
}

void events_start(UInt first)
{
	threads = VG_(calloc)("eadr.threads", VG_N_THREADS, sizeof(*threads));
	running = &threads[1];
	running->number = first;
	all_memory = has_any(ring->flags, RING_ALL_MEMORY);
	has_steps = has_any(ring->flags, RING_ALL_MEMORY | RING_DEPENDENCES);
	steps_start(running->number);
	if (ring->flags & RING_ANNOTATIONS) {
		event_send(CAPTURE_ANNOTATED, 0, 0, 0, NULL);
		ring_unlock();
	}
}

void events_new_thread(ThreadId tid)
{
	threads[tid] = new_thread();
}

/* Valgrind's own answer to this is the stack of every thread. */
ThreadId __wrap_vgPlain_alloc_ThreadState(void)
{
	for (ThreadId tid = 1; tid < VG_N_THREADS; tid++)
		if (!VG_(is_valid_tid)(tid))
			return __real_vgPlain_alloc_ThreadState();
	event_send(RING_NO_THREADS, 0, VG_N_THREADS - 1, 0, NULL);
	ring_drain();
	raw_syscall(__NR_kill, VG_(getpid)(), VKI_SIGKILL, 0, 0);
	return VG_INVALID_THREADID;
}

void events_forked(ThreadId tid)
{
	running = &threads[tid];
	*running = new_thread();
	uncounted = 0;
	steps_start(running->number);
}

static UInt split_count(Long count)
{
	struct capture_record record = { .kind = CAPTURE_COMPUTE,
					 .thread = running->number,
					 .instructions = MAX_COUNT };

	for (; count > MAX_COUNT; count -= MAX_COUNT)
		ring_put(&record, NULL);
	return VG_MAX(count, 0);
}

/* Whatever changes a file, or what is durable in it. */
static inline Bool has_stack(UInt kind)
{
	if (kind >= CAPTURE_START)
		return kind == CAPTURE_MODE || kind == CAPTURE_DECLARED_FLUSH ||
		       kind == CAPTURE_DECLARED_FENCE ||
		       (kind >= RING_LOOK && kind <= RING_SYNC_DEVICE);
	return kind != CAPTURE_LOAD && kind != CAPTURE_COMPUTE && kind != CAPTURE_READ;
}

static inline __attribute__((always_inline)) void stamp(struct capture_record *record, UWord ahead)
{
	Long count = uncounted + ahead;

	if (UNLIKELY(merging))
		string_lines_send();
	if (has_steps) {
		steps_catch_up(ahead);
		steps_send();
	}
	record->thread = running->number;
	record->instructions = LIKELY((ULong)count <= MAX_COUNT) ? count : split_count(count);
	uncounted = -ahead;
	if (has_stack(record->kind))
		record->stack = stack_number(running - threads);
}

static inline __attribute__((always_inline)) void send(UInt kind, UInt file, ULong offset,
						       ULong length, const void *data, UWord ahead)
{
	struct capture_record record = { .kind = kind & 0xff,
					 .flags = kind >> 8,
					 .file = file,
					 .size = data ? length : 0,
					 .offset = offset,
					 .length = length };

	stamp(&record, ahead);
	ring_put(&record, data);
}

void event_send(UInt kind, UInt file, ULong offset, ULong length, const void *data)
{
	for (; data && length > CAPTURE_MAX_DATA; length -= CAPTURE_MAX_DATA) {
		send(kind, file, offset, CAPTURE_MAX_DATA, data, 0);
		data = (const UChar *)data + CAPTURE_MAX_DATA;
		offset += kind == CAPTURE_OUTPUT ? 0 : CAPTURE_MAX_DATA;
	}
	send(kind, file, offset, length, data, 0);
}

void event_send_annotation(UInt kind, UInt file, ULong offset, ULong length, const UWord *number)
{
	struct capture_record record = { .kind = kind,
					 .file = file,
					 .size = number ? sizeof(*number) : 0,
					 .offset = offset,
					 .length = length };

	stamp(&record, 0);
	ring_put(&record, number);
}

void events_flush(Bool instructions)
{
	steps_send();
	if (instructions && uncounted > 0)
		send(CAPTURE_COMPUTE, 0, 0, 0, NULL, 0);
}

UInt events_number(ThreadId tid)
{
	return threads[tid].number;
}

UInt events_switch_to(ThreadId tid)
{
	/* A fault can leave a block before it has added what was counted ahead. */
	uncounted = VG_MAX(uncounted, 0);
	steps_resume();
	if (running != &threads[tid]) {
		events_flush(True);
		running->in_string = in_string;
		running = &threads[tid];
		in_string = running->in_string;
		steps_switch_to(running->number);
	}
	return running->number;
}

static inline Bool is_store(UInt kind)
{
	return kind == CAPTURE_STORE || kind == CAPTURE_STORE_NT;
}

static inline UChar store_flags(const struct mapping *mapping, Addr start, SizeT length)
{
	Bool is_volatile = (ring->flags & RING_ANNOTATIONS) && is_volatile_range(start, length);

	return mapping->store_flags | store_flag | (is_volatile ? CAPTURE_VOLATILE : 0);
}

static inline Bool wants_loads(void)
{
	return !(ring->flags & RING_NO_LOADS) &&
	       (!(ring->flags & RING_NO_LONE_LOADS) || ring->threads);
}

/* What is done to a private mapping never reaches the file. */
static Bool reaches_file(const struct mapping *mapping, UInt kind, UWord ahead)
{
	static Int reported = NO_FILE;

	if (mapping->shared || kind == CAPTURE_LOAD)
		return True;
	if (is_store(kind) && reported != mapping->file) {
		reported = mapping->file;
		send(RING_PRIVATE_STORE, mapping->file, 0, 0, NULL, ahead);
	}
	return False;
}

/* Returns whether anything was sent. Only a system call has more than CAPTURE_MAX_DATA. */
static inline __attribute__((always_inline)) Bool send_range(UInt kind, Addr start, SizeT length,
							     UWord ahead)
{
	const struct mapping *mapping;
	Addr end = start + length, next;
	Bool sent = False;

	if (kind == CAPTURE_LOAD && !wants_loads())
		return False;
	for (; start < end && (mapping = mappings_find(start, end)); start = next) {
		start = VG_MAX(start, mapping->start);
		next = VG_MIN(end, mapping->end);
		if (kind == CAPTURE_LOAD || is_store(kind))
			next = VG_MIN(next, start + CAPTURE_MAX_DATA);
		if (!reaches_file(mapping, kind, ahead))
			continue;
		send(WITH_FLAGS(kind,
				is_store(kind) ? store_flags(mapping, start, next - start) : 0),
		     mapping->file, start - mapping->start + mapping->offset, next - start,
		     is_store(kind) ? (void *)start : NULL, ahead);
		sent = True;
	}
	return sent;
}

void event_send_range(UInt kind, Addr start, SizeT length)
{
	send_range(kind, start, length, 0);
}

/* One instruction's, as opposed to the kernel's. Returns whether it reached a file. */
static inline Bool send_own(UInt kind, Addr address, UWord size, UWord ahead)
{
	if (address - window.start < window.length && send_range(kind, address, size, ahead))
		return True;
	if (all_memory)
		steps_add(kind, address, size, ahead);
	return False;
}

static inline Bool send_access(UInt kind, Addr address, UWord size, UWord ahead)
{
	Bool sent = send_own(kind, address, size, ahead);

	if (UNLIKELY(turns_matter) && sent)
		preempt_after_access(address, is_store(kind));
	return sent;
}

void on_load(Addr address, UWord size, UWord ahead)
{
	send_access(CAPTURE_LOAD, address, size, ahead);
}

void on_store(Addr address, UWord size, UWord ahead)
{
	send_access(CAPTURE_STORE, address, size, ahead);
}

void on_store_nt(Addr address, UWord size, UWord ahead)
{
	if (send_access(CAPTURE_STORE_NT, address, size, ahead))
		running->unfenced = True;
	else
		running->unfenced_elsewhere = True;
}

/* The first element in each line stands for all that the instruction will do to that line. */
static void merge_other(UInt kind, Addr address, UWord size, UWord ahead, ULong left)
{
	static struct range {
		Addr start, end;
	} given[2]; /* the loads, and the stores, that have been given a step */
	struct range *range = &given[kind == CAPTURE_STORE];
	Addr start = address;

	if (address >= range->start && address < range->end)
		start = range->end;
	if (start < address + size) {
		range->start = VG_ROUNDDN(address, LINE_BYTES);
		range->end = VG_ROUNDUP(address + size, LINE_BYTES);
		steps_add(kind, start, VG_MIN(range->end, address + left) - start, ahead);
	}
	if (left == size)
		range->end = 0;
}

/* One instruction's elements have no instructions between them. @left bytes start at this one. */
static void merge(UInt kind, Addr address, UWord size, UWord ahead, ULong left)
{
	const struct mapping *mapping = mappings_find(address, address + size);
	struct string_line *line = &string_lines[kind == CAPTURE_STORE];
	struct capture_record *record = &line->record;
	ULong offset;
	UInt file;
	UChar flags;

	if (!mapping || !mapping->shared || address % LINE_BYTES + size > LINE_BYTES) {
		if (!send_range(kind, address, size, ahead) && all_memory)
			merge_other(kind, address, size, ahead, left);
		return;
	}
	offset = address - mapping->start + mapping->offset;
	file = mapping->file;
	flags = kind == CAPTURE_STORE ? store_flags(mapping, address, size) : 0;
	if (!record->length || uncounted + ahead || record->file != file ||
	    record->flags != flags || record->offset + record->length != offset ||
	    !(offset % LINE_BYTES)) {
		struct capture_record first = { .kind = kind, .file = file, .offset = offset };

		/* The first store must not send the line of loads that it goes with. */
		merging &= record->length || uncounted + ahead;
		first.flags = flags;
		stamp(&first, ahead);
		*record = first;
		merging = True;
		if (turns_matter)
			preempt_after_access(address, kind == CAPTURE_STORE);
	}
	for (UWord i = 0; kind == CAPTURE_STORE && i < size; i++)
		line->bytes[record->size++] = ((UChar *)address)[i];
	record->length += size;
}

void on_string_load(Addr address, UWord size, UWord ahead, UWord elements_left)
{
	if (wants_loads())
		merge(CAPTURE_LOAD, address, size, ahead, (elements_left + 1) * size);
}

void on_string_store(Addr address, UWord size, UWord ahead, UWord elements_left)
{
	ULong left = (elements_left + 1) * size;

	if (left != running->string_left)
		running->string_is_long = left > WIDEST_STORE;
	running->string_left = left - size;
	store_flag = running->string_is_long ? CAPTURE_STRING : 0;
	merge(CAPTURE_STORE, address, size, ahead, left);
	store_flag = 0;
}

void on_locked(Addr address, UWord size, UWord ahead, UWord failed)
{
	Bool inside = mappings_find(address, address + size) != NULL;

	if (inside || running->unfenced)
		send(CAPTURE_LOCKED, 0, 0, 0, NULL, ahead);
	else if (all_memory)
		steps_add(CAPTURE_LOCKED, 0, 1, ahead);
	running->unfenced = False;
	if (inside || all_memory) {
		on_load(address, size, ahead);
		store_flag = failed ? CAPTURE_FAILED : 0;
		on_store(address, size, ahead);
		store_flag = 0;
	}
	if (turns_matter)
		preempt_after_atomic(failed != 0);
}

void on_flush(Addr address, UWord kind, UWord ahead)
{
	if (send_own(kind, address - address % LINE_BYTES, LINE_BYTES, ahead))
		running->unfenced |= kind != CAPTURE_CLFLUSH;
	else
		running->unfenced_elsewhere = True;
}

void on_fence(UWord flags, UWord ahead)
{
	if (running->unfenced_elsewhere)
		flags |= CAPTURE_ELSEWHERE;
	if (window.length || running->unfenced)
		send(WITH_FLAGS(CAPTURE_FENCE, flags), 0, 0, 0, NULL, ahead);
	else if (all_memory)
		steps_add(CAPTURE_FENCE, 0, 1, ahead);
	running->unfenced = False;
	running->unfenced_elsewhere = False;
}

void on_mark(UWord kind, UWord offset, UWord ahead)
{
	send(kind, 0, offset, 0, NULL, ahead);
}

void on_undecoded(Addr address, UWord size)
{
	event_send(RING_UNDECODED, 0, address, size, (void *)address);
}
