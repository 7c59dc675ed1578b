// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Checks each record, wherever it came from, and keeps those that are not events. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "file_format.h"
#include "user/common/macros.h"
#include "user/common/process/notify.h"
#include "user/common/process/signals.h"
#include "user/common/process/outfile.h"

#define MAX_STATUS 255

struct capture {
	struct capture_info info;
	struct capture_source *source;
	struct capture_writer *writer;
	struct eadr_text *own_text;
	bool holds_signals, started, ended;
	uint64_t records;
	size_t argument_count;
	uint32_t stack_count;
	char ***stacks;
	/* The first record after the names, which had to be read to find their end. */
	struct capture_record record;
	const uint8_t *data;
	bool held;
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
	[CAPTURE_CREATE] = HAS_FILE | IS_EARLY,
	[CAPTURE_RESIZE] = HAS_FILE | IS_EARLY,
	[CAPTURE_REMOVE] = HAS_FILE,
	[CAPTURE_OUTPUT] = HAS_DATA | IS_SHORT,
	[CAPTURE_START] = IS_EARLY,
	[CAPTURE_FOUND] = ACCESS | HAS_DATA | IS_EARLY,
	[CAPTURE_FILE] = IS_TEXT | IS_NAME,
	[CAPTURE_ARGUMENT] = IS_TEXT | IS_NAME,
	[CAPTURE_STACK] = IS_TEXT,
	[CAPTURE_WARNING] = IS_TEXT,
	[CAPTURE_END] = IS_PLAIN,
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
	if (!(rule & IS_TEXT) && r->size != (rule & HAS_DATA ? r->length : 0))
		return "has the wrong amount of data";
	if ((rule & IS_SHORT) && (!r->length || r->length > CAPTURE_MAX_DATA))
		return "has an impossible length";
	if (r->file && (!(rule & HAS_FILE) || r->file >= info->file_count))
		return "has an unknown file";
	size = info->file_count ? info->files[r->file].size : UINT64_MAX;
	if ((rule & HAS_RANGE) && (r->offset > size || r->length > size - r->offset))
		return "lies outside its file";
	if ((rule & IS_LINE) &&
	    (r->offset >= size || r->offset % EADR_LINE_SIZE || r->length != EADR_LINE_SIZE))
		return "is not a line of its file";
	return NULL;
}

/* It may be shown on a terminal. NULs are kept. */
static void copy_text(char *text, const uint8_t *data, size_t size)
{
	for (size_t i = 0; i < size; i++)
		text[i] = (data[i] && data[i] < ' ') || data[i] == 0x7f ? '?' : data[i];
	text[size] = '\0';
}

static char *text_of(const struct capture *capture)
{
	char *text = need_memory(malloc(capture->record.size + 1));

	copy_text(text, capture->data, capture->record.size);
	return text;
}

/* Room for one more at @count. It doubles at each power of two. */
static void *grow(void *array, size_t count, size_t size)
{
	return count & (count - 1) ? array : need_memory(reallocarray(array, 2 * count + 1, size));
}

/* Each frame ends with a NUL. The list and the text are one allocation. */
static void add_stack(struct capture *capture)
{
	size_t size = capture->record.size, count = 0;
	char **frames, *text;

	for (size_t i = 0; i < size; i++)
		count += !capture->data[i];
	frames = need_memory(malloc((count + 1) * sizeof(*frames) + size + 1));
	text = (char *)(frames + count + 1);
	copy_text(text, capture->data, size);
	for (size_t i = 0; i < count; i++, text += strlen(text) + 1)
		frames[i] = text;
	frames[count] = NULL;
	capture->stacks = grow(capture->stacks, capture->stack_count, sizeof(*capture->stacks));
	capture->stacks[capture->stack_count++] = frames;
}

static inline int read_record(struct capture *capture)
{
	int err = capture->source->next(capture->source, &capture->record, &capture->data);

	capture->records++;
	if (!err && capture->writer)
		err = capture_writer_add(capture->writer, &capture->record, capture->data);
	return err;
}

static int read_names(struct capture *capture)
{
	struct capture_info *info = &capture->info;
	int err;

	while (!(err = read_record(capture)) && (rules[capture->record.kind] & IS_NAME)) {
		if (capture->record.kind == CAPTURE_ARGUMENT) {
			info->argv = grow(info->argv, capture->argument_count + 1, sizeof(char *));
			info->argv[capture->argument_count++] = text_of(capture);
			info->argv[capture->argument_count] = NULL;
		} else if (info->file_count < CAPTURE_MAX_FILES) {
			info->files[info->file_count++].path = text_of(capture);
		} else {
			return damaged(capture, "names one file too many");
		}
	}
	capture->held = true;
	if (!err && (!info->argv || (!info->file_count && !capture->source->stop)))
		return damaged(capture, "comes before the names of the program and its files");
	return err;
}

/* Returns 1 if the record is an event. */
static int take_rare_record(struct capture *capture)
{
	const struct capture_record *record = &capture->record;
	struct capture_file *file = &capture->info.files[record->file];
	char *text;

	switch (record->kind) {
	case CAPTURE_CREATE:
		file->size = 0;
		file->exists = true;
		return 1;
	case CAPTURE_RESIZE:
		if (record->offset > CAPTURE_MAX_SIZE)
			return eadr_fail(-EFBIG, "%s is larger than any region: the limit is 1 TiB",
					 file->path);
		file->size = record->offset;
		return 1;
	case CAPTURE_REMOVE:
		file->exists = false;
		return 1;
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
		return 0;
	case CAPTURE_END:
		if (record->offset > MAX_STATUS)
			return damaged(capture, "has an impossible status");
		capture->info.program_status = record->offset;
		capture->ended = true;
		return 0;
	default:
		return rules[record->kind] & IS_NAME ? damaged(capture, "is a name, too late") : 1;
	}
}

int capture_next(struct capture *capture, struct capture_event *event)
{
	const struct capture_record *record = &capture->record;
	int result = 0;

	while (!result && !capture->ended) {
		const char *fault;

		result = capture->held ? 0 : read_record(capture);
		capture->held = false;
		if (result)
			return result;
		fault = fault_of(capture, record);
		if (fault)
			return damaged(capture, fault);
		result = record->kind < CAPTURE_CREATE ? 1 : take_rare_record(capture);
	}
	*event = (struct capture_event){
		.kind = record->kind == CAPTURE_FOUND ? CAPTURE_WRITE : record->kind,
		.file = record->file,
		.thread = record->thread,
		.instructions = record->instructions,
		.stack = record->stack,
		.offset = record->offset,
		.length = record->length,
		.data = record->size ? capture->data : NULL,
		.found = record->kind == CAPTURE_FOUND,
	};
	return result;
}

static struct capture *capture_new(const char *name)
{
	struct capture *capture = need_memory(calloc(1, sizeof(*capture)));

	capture->info.name = name;
	for (size_t i = 0; i < CAPTURE_MAX_FILES; i++)
		capture->info.files[i].fd = -1;
	return capture;
}

static int begin(struct capture *capture, int err, struct capture **result)
{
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
	err = live_source_new(request, &capture->info, &capture->source);
	if (!err && request->record)
		err = capture_writer_new(request->record, &capture->writer);
	return begin(capture, err, result);
}

int capture_read(struct eadr_text *text, struct capture **result)
{
	struct capture *capture = capture_new(eadr_text_name(text));

	return begin(capture, capture_reader_new(text, &capture->source), result);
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

const struct capture_info *capture_info(const struct capture *capture)
{
	return &capture->info;
}

const char *const *capture_stack(const struct capture *capture, uint32_t stack)
{
	static const char *const none[] = { NULL };

	if (!stack || stack > capture->stack_count)
		return none;
	return (const char *const *)capture->stacks[stack - 1];
}

int capture_stop(struct capture *capture)
{
	struct capture_event event;

	capture->source->stop(capture->source);
	return capture_next(capture, &event);
}

void capture_close(struct capture *capture)
{
	if (!capture)
		return;
	if (capture->source)
		capture->source->free(capture->source);
	capture_writer_free(capture->writer);
	eadr_text_close(capture->own_text);
	for (size_t i = 0; i < capture->info.file_count; i++)
		free(capture->info.files[i].path);
	for (size_t i = 0; i < capture->argument_count; i++)
		free(capture->info.argv[i]);
	for (size_t i = 0; i < capture->stack_count; i++)
		free(capture->stacks[i]);
	free(capture->info.argv);
	free(capture->stacks);
	if (capture->holds_signals)
		interrupt_release();
	free(capture);
}
