// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Checks each record, wherever it came from, and keeps those that are not events. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "file_format.h"
#include "steps.h"
#include "user/common/process/alloc.h"
#include "user/common/process/signals.h"
#include "user/common/process/outfile.h"

#define MAX_STATUS 255

struct capture {
	struct capture_info info;
	struct capture_source *source;
	struct capture_writer *writer;
	struct eadr_text *own_text;
	bool holds_signals, started, ended;
	bool has_steps; /* they count every instruction, so the other records' counts are left out */
	bool skips_steps, skips_waits;
	uint64_t records;
	struct capture_steps steps;
	size_t argument_count, argument_room, stack_count, stack_room;
	struct capture_frame **stacks;
	uint32_t name; /* of the last CAPTURE_ENTRY */
	struct capture_record end;
	/* The first record after the names, which had to be read to find their end. */
	struct capture_record record;
	const uint8_t *data;
	bool peeked;
};

enum {
	HAS_FILE = 0x1,
	HAS_RANGE = 0x2, /* inside the file */
	HAS_DATA = 0x4, /* of the record's length */
	IS_SHORT = 0x8,
	IS_LINE = 0x10,
	IS_EARLY = 0x20, /* may come before CAPTURE_START */
	IS_NAME = 0x40, /* comes before all else */
	IS_TEXT = 0x80,
	IS_PLAIN = 0x100,
	ANY_FILE = 0x200, /* its own kind's code checks the file */
	HAS_NUMBER = 0x400, /* as its data, or has no data */
};

#define ACCESS (HAS_FILE | HAS_RANGE | IS_SHORT)

static const uint16_t rules[UINT8_MAX + 1] = {
	[CAPTURE_LOAD] = ACCESS,
	[CAPTURE_STORE] = ACCESS | HAS_DATA,
	[CAPTURE_STORE_NT] = ACCESS | HAS_DATA,
	[CAPTURE_CLWB] = HAS_FILE | IS_LINE,
	[CAPTURE_CLFLUSHOPT] = HAS_FILE | IS_LINE,
	[CAPTURE_CLFLUSH] = HAS_FILE | IS_LINE,
	[CAPTURE_FENCE] = IS_PLAIN,
	[CAPTURE_LOCKED] = IS_PLAIN,
	[CAPTURE_COMPUTE] = IS_PLAIN,
	[CAPTURE_MARK] = IS_PLAIN,
	[CAPTURE_READ] = HAS_FILE | HAS_RANGE,
	[CAPTURE_WRITE] = ACCESS | HAS_DATA,
	[CAPTURE_SYNC] = HAS_FILE | HAS_RANGE,
	[CAPTURE_CREATE] = ANY_FILE | IS_TEXT | IS_EARLY,
	[CAPTURE_RESIZE] = HAS_FILE | IS_EARLY,
	[CAPTURE_OUTPUT] = HAS_DATA | IS_SHORT,
	[CAPTURE_START] = IS_EARLY,
	[CAPTURE_FOUND] = ACCESS | HAS_DATA | IS_EARLY,
	[CAPTURE_PATH] = IS_TEXT | IS_NAME,
	[CAPTURE_ARGUMENT] = IS_TEXT | IS_NAME,
	[CAPTURE_STACK] = IS_TEXT,
	[CAPTURE_WARNING] = IS_TEXT,
	[CAPTURE_END] = IS_PLAIN,
	[CAPTURE_REAL_PATH] = IS_TEXT | IS_NAME,
	[CAPTURE_MISMATCH] = IS_TEXT,
	[CAPTURE_ENTRY] = ANY_FILE | IS_TEXT | IS_EARLY,
	[CAPTURE_MODE] = HAS_FILE,
	[CAPTURE_SKIP] = IS_PLAIN,
	[CAPTURE_ANNOTATED] = IS_PLAIN,
	[CAPTURE_CLEAN] = HAS_FILE,
	[CAPTURE_DECLARED_FLUSH] = HAS_FILE,
	[CAPTURE_DECLARED_FENCE] = IS_PLAIN,
	[CAPTURE_TX_BEGIN] = HAS_NUMBER,
	[CAPTURE_TX_END] = HAS_NUMBER,
	[CAPTURE_TX_JOIN] = HAS_NUMBER,
	[CAPTURE_TX_LEAVE] = HAS_NUMBER,
	[CAPTURE_TX_ADD] = HAS_FILE | HAS_NUMBER,
	[CAPTURE_TX_REMOVE] = HAS_FILE | HAS_NUMBER,
	[CAPTURE_TX_IGNORE] = HAS_FILE,
	[CAPTURE_STEPS] = IS_TEXT,
	[CAPTURE_CODE] = IS_TEXT,
	[CAPTURE_ACQUIRE] = IS_PLAIN,
	[CAPTURE_RELEASE] = IS_PLAIN,
};

static const uint8_t known_flags[UINT8_MAX + 1] = {
	[CAPTURE_STORE] = CAPTURE_MAP_SYNC | CAPTURE_STRING | CAPTURE_VOLATILE | CAPTURE_FAILED,
	[CAPTURE_STORE_NT] = CAPTURE_MAP_SYNC | CAPTURE_VOLATILE,
	[CAPTURE_FENCE] = CAPTURE_MFENCE | CAPTURE_ELSEWHERE,
	[CAPTURE_SYNC] = CAPTURE_METADATA | CAPTURE_PARENT,
	[CAPTURE_RESIZE] = CAPTURE_APPEND | CAPTURE_EXISTING,
	[CAPTURE_ENTRY] = CAPTURE_MORE | CAPTURE_TOP | CAPTURE_EXISTING,
};

static int damaged(const struct capture *capture, const char *how)
{
	return eadr_fail(-EUCLEAN, "%s: the capture is damaged: record %" PRIu64 " %s",
			 capture->info.name, capture->records, how);
}

static inline const char *fault_of(const struct capture *capture, const struct capture_record *r)
{
	const struct capture_info *info = &capture->info;
	unsigned int rule = rules[r->kind];
	uint64_t size;

	if (!rule)
		return "is of an unknown kind";
	if (!capture->started && !(rule & IS_EARLY))
		return "comes before the program's start";
	if (r->stack > capture->stack_count)
		return "has an unknown stack";
	if (!(rule & IS_TEXT) && r->size != (rule & HAS_DATA ? r->length : 0) &&
	    !((rule & HAS_NUMBER) && r->size == sizeof(uint64_t)))
		return "has the wrong amount of data";
	if ((rule & IS_SHORT) && (!r->length || r->length > CAPTURE_MAX_DATA))
		return "has an impossible length";
	if (r->flags & ~known_flags[r->kind])
		return "has an unknown flag";
	if (rule & ANY_FILE)
		return info->path_count ? NULL : "has an unknown file";
	if (!(rule & HAS_FILE))
		return r->file ? "has an unknown file" : NULL;
	if (r->file >= info->file_count)
		return "has an unknown file";
	if (r->kind == CAPTURE_SYNC && (r->flags & CAPTURE_PARENT) && r->file >= info->path_count)
		return "has an unknown path";
	size = info->files[r->file].size;
	if ((rule & HAS_RANGE) && (r->offset > size || r->length > size - r->offset))
		return "lies outside its file";
	if ((rule & IS_LINE) &&
	    (r->offset >= size || r->offset % EADR_LINE_SIZE || r->length != EADR_LINE_SIZE))
		return "is not a line of its file";
	return NULL;
}

static char *text_of(const struct capture *capture)
{
	return format_text("%.*s", capture->record.size,
			   capture->record.size ? (const char *)capture->data : "");
}

/* Each string ends with a NUL. The list and the strings are one allocation. */
static void add_stack(struct capture *capture)
{
	size_t size = capture->record.size, count = 0;
	bool has_keys = capture->info.version > 1;
	struct capture_frame *frames;
	char *text;

	for (size_t i = 0; i < size; i++)
		count += !capture->data[i];
	count /= 1 + has_keys;
	frames = need_memory(calloc(1, (count + 1) * sizeof(*frames) + size));
	text = memcpy(frames + count + 1, capture->data, size);
	for (size_t i = 0; i < count; i++) {
		frames[i].text = text;
		text += strlen(text) + 1;
		if (has_keys) {
			frames[i].key = text;
			text += strlen(text) + 1;
		}
	}
	reserve(&capture->stacks, &capture->stack_room, capture->stack_count + 1, sizeof(frames));
	capture->stacks[capture->stack_count++] = frames;
}

static inline int read_record(struct capture *capture)
{
	int err = capture->source->next(capture->source, &capture->record, &capture->data);

	capture->records++;
	if (!err && capture->writer && capture->record.kind != CAPTURE_END)
		err = capture_writer_add(capture->writer, &capture->record, capture->data);
	return err;
}

static int read_names(struct capture *capture)
{
	struct capture_info *info = &capture->info;
	int err;

	while (!(err = read_record(capture)) && (rules[capture->record.kind] & IS_NAME)) {
		char *text = text_of(capture);

		if (capture->record.kind == CAPTURE_ARGUMENT) {
			reserve(&info->argv, &capture->argument_room, capture->argument_count + 2,
				sizeof(text));
			info->argv[capture->argument_count++] = text;
			info->argv[capture->argument_count] = NULL;
		} else if (capture->record.kind == CAPTURE_PATH &&
			   info->path_count < CAPTURE_MAX_PATHS) {
			capture_add_name(info, CAPTURE_NO_FILE, text);
			capture_add_file(info);
			info->path_count++;
			free(text);
		} else if (capture->record.kind == CAPTURE_REAL_PATH && *text == '/' &&
			   info->path_count && !info->paths[info->path_count - 1].real) {
			info->paths[info->path_count - 1].real = text;
		} else {
			free(text);
			return damaged(capture, "names one path too many");
		}
	}
	capture->peeked = true;
	if (!err && (!info->argv || (!info->path_count && !info->all_memory)))
		return damaged(capture, "comes before the names of the program and its files");
	return err;
}

static int take_create(struct capture *capture)
{
	const struct capture_record *record = &capture->record;
	struct capture_info *info = &capture->info;
	bool is_path = record->file < info->path_count;
	uint32_t mode = record->offset;

	if (!is_path && (record->file != info->file_count || record->file >= CAPTURE_MAX_FILES))
		return damaged(capture, "has an unknown file");
	if ((!S_ISREG(mode) && (is_path || !(S_ISDIR(mode) || S_ISLNK(mode)))) ||
	    S_ISLNK(mode) != !!record->size)
		return damaged(capture, "makes a file of an unknown type");
	if (!is_path)
		capture_add_file(info);
	info->files[record->file].size = 0;
	info->files[record->file].mode = mode;
	if (S_ISLNK(mode))
		info->files[record->file].target = text_of(capture);
	return 1;
}

static bool is_directory(const struct capture_info *info, uint64_t file)
{
	return file < info->file_count && S_ISDIR(info->files[file].mode);
}

/* A name is used to make a file in the checker's copy, so it must not be able to lead out of it. */
static int take_entry(struct capture *capture)
{
	const struct capture_record *record = &capture->record;
	struct capture_info *info = &capture->info;
	bool removes = record->file == CAPTURE_NO_FILE, valid;
	char *text = text_of(capture);

	if (record->flags & CAPTURE_TOP)
		valid = record->offset < info->path_count &&
			(removes || record->file == record->offset ||
			 is_directory(info, record->file));
	else
		valid = is_directory(info, record->offset) && *text && !strchr(text, '/') &&
			strcmp(text, ".") && strcmp(text, "..") &&
			(removes ||
			 (record->file >= info->path_count && record->file < info->file_count));
	if (valid)
		capture->name = record->flags & CAPTURE_TOP ?
					record->offset :
					capture_add_name(info, record->offset, text);
	free(text);
	if (!valid || (!removes && !info->files[record->file].mode))
		return damaged(capture, "has an impossible name");
	info->names[capture->name].file = record->file;
	if (!removes)
		info->files[record->file].name = capture->name;
	return 1;
}

static int take_resize(struct capture *capture)
{
	const struct capture_record *record = &capture->record;
	struct capture_file *file = &capture->info.files[record->file];
	char *path;
	int err;

	if (!S_ISREG(file->mode))
		return damaged(capture, "resizes what is not a regular file");
	if (record->offset <= CAPTURE_MAX_SIZE) {
		file->size = record->offset;
		return 1;
	}
	path = capture_file_path(&capture->info, record->file);
	err = eadr_fail(-EFBIG, "%s is larger than any region: the limit is 1 TiB", path);
	free(path);
	return err;
}

static int take_mode(struct capture *capture)
{
	const struct capture_record *record = &capture->record;
	struct capture_file *file;

	if (record->file < capture->info.path_count)
		return damaged(capture, "has an unknown file");
	file = &capture->info.files[record->file];
	file->mode = (file->mode & S_IFMT) | (record->offset & ALLPERMS);
	return 1;
}

static int take_steps(struct capture *capture)
{
	const char *fault;

	if (capture->skips_steps)
		return 0;
	if (capture->record.kind == CAPTURE_CODE)
		fault = steps_add_code(&capture->steps, &capture->record, capture->data);
	else
		fault = steps_open(&capture->steps, &capture->record, capture->data);
	return fault ? damaged(capture, fault) : capture->record.kind == CAPTURE_STEPS;
}

/* Returns 1 if the record is an event, or has some. */
static int take_rare_record(struct capture *capture)
{
	const struct capture_record *record = &capture->record;
	char *text;

	switch (record->kind) {
	case CAPTURE_STEPS:
	case CAPTURE_CODE:
		return take_steps(capture);
	case CAPTURE_ACQUIRE:
	case CAPTURE_RELEASE:
		if (capture->skips_waits)
			capture->record.kind = CAPTURE_COMPUTE;
		return 1;
	case CAPTURE_CREATE:
		return take_create(capture);
	case CAPTURE_RESIZE:
		return take_resize(capture);
	case CAPTURE_ENTRY:
		return take_entry(capture);
	case CAPTURE_MODE:
		return take_mode(capture);
	case CAPTURE_MISMATCH:
		free(capture->info.mismatch);
		capture->info.mismatch = text_of(capture);
		notify_warning("%s missed a change when it was recorded: %s", capture->info.name,
			       capture->info.mismatch);
		return 0;
	case CAPTURE_START:
		if (capture->started)
			return damaged(capture, "starts the program again");
		capture->started = true;
		return 1;
	case CAPTURE_STACK:
		add_stack(capture);
		return 0;
	case CAPTURE_WARNING:
		text = text_of(capture);
		notify_warning("%s", text);
		free(text);
		capture->record =
			(struct capture_record){ CAPTURE_COMPUTE, .thread = record->thread,
						 .instructions = record->instructions };
		return !!record->instructions;
	case CAPTURE_END:
		if (record->offset > MAX_STATUS)
			return damaged(capture, "has an impossible status");
		capture->info.program_status = record->offset;
		capture->end = *record;
		capture->ended = true;
		return 0;
	default:
		return rules[record->kind] & IS_NAME ? damaged(capture, "is a name, too late") : 1;
	}
}

static inline int next_step(struct capture *capture, struct capture_event *event)
{
	const char *fault = steps_next(&capture->steps, event);

	return fault ? damaged(capture, fault) : 1;
}

static __attribute__((noinline)) int next_record(struct capture *capture,
						 struct capture_event *event)
{
	const struct capture_record *record = &capture->record;
	int result = 0;

	while (!result && !capture->ended) {
		const char *fault;

		result = capture->peeked ? 0 : read_record(capture);
		capture->peeked = false;
		if (result)
			return result;
		fault = fault_of(capture, record);
		if (fault)
			return damaged(capture, fault);
		result = record->kind < CAPTURE_CREATE ? 1 : take_rare_record(capture);
	}
	if (result > 0 && record->kind == CAPTURE_STEPS)
		return next_step(capture, event);
	*event = (struct capture_event){
		.kind = record->kind == CAPTURE_FOUND ? CAPTURE_WRITE : record->kind,
		.flags = record->flags,
		.file = record->file,
		.name = capture->name,
		.thread = record->thread,
		.instructions = capture->has_steps ? 0 : record->instructions,
		.stack = record->stack,
		.offset = record->offset,
		.length = record->length,
		.data = record->size ? capture->data : NULL,
		.found = record->kind == CAPTURE_FOUND,
	};
	return result;
}

int capture_next(struct capture *capture, struct capture_event *event)
{
	if (capture->steps.next != capture->steps.end)
		return next_step(capture, event);
	return next_record(capture, event);
}

struct capture_steps *capture_steps(struct capture *capture)
{
	return &capture->steps;
}

static struct capture *capture_new(const char *name)
{
	struct capture *capture = need_memory(calloc(1, sizeof(*capture)));

	capture->info.name = name;
	capture->info.version = CAPTURE_VERSION;
	for (size_t i = 0; i < CAPTURE_MAX_PATHS; i++)
		capture->info.paths[i].fd = -1;
	return capture;
}

static int begin(struct capture *capture, int err, struct capture **result)
{
	capture->steps.has_accesses = capture->info.all_memory;
	capture->steps.has_code = capture->info.dependences;
	capture->has_steps = capture->info.all_memory || capture->info.dependences;
	err = err ?: read_names(capture);
	if (err)
		capture_close(capture);
	*result = err ? NULL : capture;
	return err;
}

int capture_start(const struct capture_request *request, struct capture **result)
{
	struct capture *capture = capture_new(request->argv[0]);
	int err;

	interrupt_hold();
	capture->holds_signals = true;
	capture->info.all_memory = request->all_memory || !request->path_count;
	capture->info.dependences = request->dependences;
	err = live_source_new(request, &capture->info, &capture->source);
	if (!err && request->record)
		err = capture_writer_new(request->record, &capture->info, &capture->writer);
	return begin(capture, err, result);
}

int capture_read(struct eadr_text *text, struct capture **result)
{
	struct capture *capture = capture_new(eadr_text_name(text));

	return begin(capture, capture_reader_new(text, &capture->info, &capture->source), result);
}

int capture_open(const char *path, struct capture **result)
{
	struct eadr_text *text;
	int err = eadr_text_open(path, CAPTURE_MAX_DATA, &text);

	if (err)
		return err;
	outfile_protect(path, "the capture");
	err = capture_read(text, result);
	if (err)
		eadr_text_close(text);
	else
		(*result)->own_text = text;
	return err;
}

int capture_files_only(struct capture *capture)
{
	if (!capture->info.path_count)
		return eadr_fail(-EINVAL,
				 "%s was recorded without --pmem, so it has no files to test",
				 capture->info.name);
	capture->skips_steps = capture->has_steps;
	capture->skips_waits = true;
	capture->has_steps = false;
	capture->info.all_memory = false;
	capture->info.dependences = false;
	return 0;
}

const struct capture_info *capture_info(const struct capture *capture)
{
	return &capture->info;
}

const struct capture_frame *capture_stack(const struct capture *capture, uint32_t stack)
{
	static const struct capture_frame none[] = { {} };

	if (!stack || stack > capture->stack_count)
		return none;
	return capture->stacks[stack - 1];
}

int capture_stop(struct capture *capture)
{
	struct capture_event event;

	capture->source->stop(capture->source);
	capture->steps.next = capture->steps.end;
	return capture_next(capture, &event);
}

int capture_finish(struct capture *capture, const char *mismatch)
{
	int err = 0;

	if (capture->writer && mismatch)
		err = capture_writer_add(
			capture->writer,
			&(struct capture_record){ CAPTURE_MISMATCH,
						  .size = MIN(strlen(mismatch), CAPTURE_MAX_DATA) },
			mismatch);
	if (capture->writer && !err)
		err = capture_writer_add(capture->writer, &capture->end, NULL);
	return err;
}

void capture_close(struct capture *capture)
{
	if (!capture)
		return;
	if (capture->source)
		capture->source->free(capture->source);
	capture_writer_free(capture->writer);
	eadr_text_close(capture->own_text);
	for (size_t i = 0; i < capture->stack_count; i++)
		free(capture->stacks[i]);
	steps_free(&capture->steps);
	capture_info_free(&capture->info);
	free(capture->stacks);
	if (capture->holds_signals)
		interrupt_release();
	free(capture);
}
