// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The records of a program that runs: the reading end of the ring. */
#include <errno.h>
#include <inttypes.h>
#include <linux/futex.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "dependences.h"
#include "warnings.h"
#include "launch.h"
#include "user/capture/source.h"
#include "symbols.h"
#include "user/common/macros.h"
#include "user/common/process/alloc.h"
#include "user/common/process/paths.h"
#include "user/common/process/signals.h"

#define PATIENCE_NS 50000000
#define MAX_STACK_TEXT 60000

struct live {
	struct capture_source source;
	struct capture_request request;
	const struct capture_info *info;
	enum {
		NAMING,
		FINDING, /* what the files hold */
		RUNNING,
		SCANNING, /* the tool waits while we look at the files */
		ENDING,
		STOPPED,
	} stage;
	size_t names_given;
	char *real_path;
	struct launch launch;
	struct file_scan scan;
	struct capture_warnings warnings;
	uint64_t position, batch_end;
	struct symbols symbols;
	struct eadr_instruction code[RING_MAX_CODE];
	size_t stack_size;
	char stack[MAX_STACK_TEXT];
};

static int give_text(enum capture_kind kind, const char *text, struct capture_record *record,
		     const uint8_t **data)
{
	size_t size = strlen(text);

	*record = (struct capture_record){ .kind = kind,
					   .size = size < CAPTURE_MAX_DATA ? size :
									     CAPTURE_MAX_DATA };
	*data = (const uint8_t *)text;
	return 1;
}

static int next_name(struct live *live, struct capture_record *record, const uint8_t **data)
{
	const struct capture_request *request = &live->request;
	size_t index = live->names_given++;

	if (index < 2 * request->path_count) {
		if (index % 2 == 0)
			return give_text(CAPTURE_PATH, request->paths[index / 2], record, data);
		free(live->real_path);
		live->real_path = path_real(request->paths[index / 2]);
		return give_text(CAPTURE_REAL_PATH, live->real_path, record, data);
	}
	index -= 2 * request->path_count;
	if (request->argv[index])
		return give_text(CAPTURE_ARGUMENT, request->argv[index], record, data);
	live->stage = FINDING;
	return file_scan_ask(&live->scan, &(struct capture_record){ RING_LOOK }, NULL);
}

/* Only now may the tool use that room again, or go on from a wait. */
static void release_batch(struct live *live)
{
	struct capture_ring *ring = live->launch.ring;
	uint64_t wanted;

	__atomic_store_n(&ring->tail, live->position, __ATOMIC_SEQ_CST);
	wanted = __atomic_load_n(&ring->wanted, __ATOMIC_SEQ_CST);
	if (wanted && live->position >= wanted)
		syscall(SYS_futex, &ring->tail, FUTEX_WAKE, 1, NULL, NULL, 0);
}

/* To follow close behind the tool would cost both of us a cache miss for each record. */
static int next_batch(struct live *live)
{
	const struct timespec patience = { .tv_nsec = PATIENCE_NS };
	struct capture_ring *ring = live->launch.ring;
	bool waited = false;

	release_batch(live);
	for (;; waited = true) {
		uint32_t bell = __atomic_load_n(&ring->bell, __ATOMIC_SEQ_CST);
		int ended = supervisor_ended(&live->launch.supervisor, waited);
		uint64_t ready = __atomic_load_n(&ring->head, __ATOMIC_SEQ_CST) - live->position;

		if (eadr_interrupted())
			return eadr_fail_interrupted();
		if (ended < 0)
			return ended;
		if (ready >= RING_BATCH / 2 ||
		    (ready &&
		     (waited || ended || __atomic_load_n(&ring->wanted, __ATOMIC_SEQ_CST)))) {
			live->batch_end =
				live->position + (ready < RING_BATCH ? ready : RING_BATCH);
			return 0;
		}
		if (ended) {
			live->stage = ENDING;
			return launch_check(&live->launch);
		}
		syscall(SYS_futex, &ring->bell, FUTEX_WAIT, bell, &patience, NULL, 0);
	}
}

/* A mapping goes on to the end of the file's last page, but what is stored there is not kept. */
static inline void clip(const struct live *live, struct capture_record *record)
{
	uint64_t size = live->request.path_count ? live->info->files[record->file].size : 0;

	if (record->offset + record->length <= size)
		return;
	if (record->offset < size) {
		if (record->kind >= CAPTURE_CLWB && record->kind <= CAPTURE_CLFLUSH)
			return;
		record->length = size - record->offset;
		record->size = record->size ? record->length : 0;
		return;
	}
	if (record->kind != CAPTURE_SYNC)
		*record = (struct capture_record){ .kind = CAPTURE_COMPUTE,
						   .thread = record->thread,
						   .instructions = record->instructions };
	record->offset = 0;
	record->length = 0;
}

static void add_frame(struct live *live, const struct capture_record *record, const uint8_t *data)
{
	char *path = need_memory(strndup((const char *)data, record->size));
	size_t size;
	const char *frames = symbols_describe(&live->symbols, path, record->offset, &size);

	if (size <= sizeof(live->stack) - live->stack_size) {
		memcpy(live->stack + live->stack_size, frames, size);
		live->stack_size += size;
	}
	free(path);
}

static int give_code(struct live *live, struct capture_record *record, const uint8_t **data)
{
	const struct ring_instruction *instructions = (const void *)*data;
	size_t count = record->size / sizeof(*instructions);

	for (size_t i = 0; i < count; i++)
		live->code[i] = dependences_of(&instructions[i]);
	*record = (struct capture_record){ CAPTURE_CODE, .size = count * sizeof(*live->code) };
	*data = (const uint8_t *)live->code;
	return 1;
}

/* It may have brought instructions, so it goes on as CAPTURE_COMPUTE or as a warning. */
static int take_ring_record(struct live *live, struct capture_record *record, const uint8_t **data)
{
	const struct capture_record original = *record;
	const char *warning = NULL;

	if (record->kind == RING_CODE)
		return give_code(live, record, data);
	if (record->kind == RING_FRAME) {
		add_frame(live, record, *data);
		return 0;
	}
	if (record->kind == RING_NO_THREADS)
		return eadr_fail(-EAGAIN,
				 "%s has more than %" PRIu64
				 " threads in one process, which is the limit under the capture",
				 live->request.argv[0], record->offset);
	if (record->kind >= RING_LOOK && record->kind <= RING_NAME) {
		struct capture_record question = *record;
		int err;

		if (question.kind == RING_REREAD)
			clip(live, &question);
		err = question.kind == CAPTURE_COMPUTE ?
			      0 :
			      file_scan_ask(&live->scan, &question, *data);
		if (err)
			return err;
		live->stage = SCANNING;
	} else {
		warning = warnings_note(&live->warnings, live->info, record, *data);
	}
	*record = (struct capture_record){ .kind = CAPTURE_COMPUTE };
	if (warning)
		give_text(CAPTURE_WARNING, warning, record, data);
	record->thread = original.thread;
	record->instructions = original.instructions;
	return 1;
}

static inline int next_in_ring(struct live *live, struct capture_record *record,
			       const uint8_t **data)
{
	const uint8_t *slot = live->launch.ring->bytes + live->position % RING_BYTES;

	if (live->position >= live->batch_end)
		return next_batch(live);
	memcpy(record, slot, sizeof(*record));
	*data = slot + sizeof(*record);
	live->position += capture_record_bytes(record->size);
	if (record->size > CAPTURE_MAX_DATA || record->kind >= RING_KINDS ||
	    (record->file && record->file >= live->info->file_count))
		return eadr_fail(-EUCLEAN, "%s has written over the memory of its own capture",
				 live->request.argv[0]);
	switch (record->kind) {
	case CAPTURE_WRITE:
		warnings_used(&live->warnings, live->info, record->file);
		/* fall through */
	case CAPTURE_LOAD ... CAPTURE_CLFLUSH:
	case CAPTURE_READ:
	case CAPTURE_SYNC:
		clip(live, record);
		return 1;
	case CAPTURE_RESIZE:
		warnings_resized(&live->warnings, live->info, record->file);
		return 1;
	case CAPTURE_STACK:
		record->size = live->stack_size;
		*data = (const uint8_t *)live->stack;
		live->stack_size = 0;
		return 1;
	default:
		return record->kind < RING_WAIT ? 1 : take_ring_record(live, record, data);
	}
}

static void note_scanned(struct live *live, const struct capture_record *record)
{
	if (record->kind == CAPTURE_CREATE)
		warnings_captured(&live->warnings, live->scan.files[record->file].inode);
	else if (record->kind == CAPTURE_ENTRY && record->size)
		warnings_used(&live->warnings, live->info, record->offset);
	else if (record->kind == CAPTURE_ENTRY && record->file == CAPTURE_NO_FILE)
		live->warnings.resized |= 1ULL << record->offset;
	else if (record->size)
		warnings_used(&live->warnings, live->info, record->file);
}

static bool is_pool_set(const struct live *live, const struct capture_record *record,
			const uint8_t *data)
{
	return record->kind == CAPTURE_FOUND && record->file < live->request.path_count &&
	       !record->offset && record->size > strlen(POOL_SET_MAGIC) &&
	       !memcmp(data, POOL_SET_MAGIC, strlen(POOL_SET_MAGIC));
}

static int next_scanned(struct live *live, struct capture_record *record, const uint8_t **data)
{
	int result = file_scan_next(&live->scan, record, data);
	bool first = live->stage == FINDING;

	if (result > 0 && !first)
		note_scanned(live, record);
	else if (result > 0 && is_pool_set(live, record, *data))
		live->warnings.pool_sets |= 1ULL << record->file;
	if (result)
		return result;
	live->stage = RUNNING;
	live->scan.no_contents = false;
	*record = (struct capture_record){ .kind = CAPTURE_START };
	return first ? launch_program(&live->launch) ?: 1 : 0;
}

static int next_at_end(struct live *live, struct capture_record *record, const uint8_t **data)
{
	const struct supervisor_report *report = live->launch.supervisor.report;
	int result = 0;

	if (live->stage == ENDING)
		result = warnings_at_end(&live->warnings, &live->scan, report);
	if (result)
		return result < 0 ? result :
				    give_text(CAPTURE_WARNING, live->warnings.text, record, data);
	*record = (struct capture_record){ .kind = CAPTURE_END, .offset = report->status };
	return 1;
}

/* Each stage returns 1 with a record, and 0 to be asked again. */
static int live_next(struct capture_source *source, struct capture_record *record,
		     const uint8_t **data)
{
	struct live *live = (struct live *)source;
	int result;

	do {
		if (live->stage == RUNNING)
			result = next_in_ring(live, record, data);
		else if (live->stage == NAMING)
			result = next_name(live, record, data);
		else if (live->stage == FINDING || live->stage == SCANNING)
			result = next_scanned(live, record, data);
		else
			result = next_at_end(live, record, data);
	} while (!result);
	return result < 0 ? result : 0;
}

static void live_stop(struct capture_source *source)
{
	struct live *live = (struct live *)source;

	supervisor_stop(&live->launch.supervisor);
	live->stage = STOPPED;
}

static void live_free(struct capture_source *source)
{
	struct live *live = (struct live *)source;

	launch_free(&live->launch);
	file_scan_free(&live->scan);
	warnings_free(&live->warnings);
	symbols_free(&live->symbols);
	free(live->real_path);
	free(live);
}

int live_source_new(const struct capture_request *request, struct capture_info *info,
		    struct capture_source **source)
{
	struct live *live = need_memory(calloc(1, sizeof(*live)));

	live->source = (struct capture_source){ live_next, live_stop, live_free };
	live->request = *request;
	live->info = info;
	*source = &live->source;
	return launch_prepare(&live->launch, &live->request) ?:
		       file_scan_start(&live->scan, request, live->launch.ring, info);
}
