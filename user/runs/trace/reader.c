// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "user/common/process/notify.h"
#include "guess.h"
#include "reader.h"

#define MAX_HELD_BYTES (4 << 20)
#define RECORDS_AT_ONCE 1024

/* Replaces the message of @err if there is a deeper cause: another kind of file, or damage. */
static int explain(const struct trace_reader *reader, int err)
{
	const char *what = err == -EINVAL ? foreign_file(reader->head, reader->head_size) : NULL;

	if (what)
		return eadr_fail(err, "%s: this is %s", eadr_text_name(reader->text), what);
	return eadr_text_blame(reader->text, err);
}

int trace_reader_fail(const struct trace_reader *reader, uint64_t line, const char *cause)
{
	return explain(reader,
		       eadr_fail(-EINVAL, "%s:%s%" PRIu64 ": %s", eadr_text_name(reader->text),
				 reader->format->record_size ? " record " : "", line, cause));
}

int trace_reader_fail_empty(const struct trace_reader *reader)
{
	const char *hint = reader->format == &trace_lackey ? "; lackey needs --trace-mem=yes" : "";

	return explain(reader, eadr_fail(-EINVAL, "%s: the trace has no accesses%s",
					 eadr_text_name(reader->text), hint));
}

static int fail_line(const struct trace_reader *reader, const char *line, const char *cause)
{
	char excerpt[EADR_EXCERPT_SIZE], message[512];

	snprintf(message, sizeof(message), "%s: '%s' (a %s line looks like '%s')", cause,
		 eadr_text_excerpt(line, excerpt), reader->format->name, reader->format->sample);
	return trace_reader_fail(reader, reader->entry.line, message);
}

/* @stray is a line that none of the @candidates takes, or NULL. */
static int fail_guess(const struct trace_reader *reader, uint32_t candidates, const char *stray)
{
	const char *name = eadr_text_name(reader->text);
	char excerpt[EADR_EXCERPT_SIZE], names[TRACE_NAMES_SIZE];

	trace_format_names(candidates, names);
	if (stray)
		return eadr_text_fail(
			reader->text,
			"'%s' is not a line of a %s trace; with --format, the message says why",
			eadr_text_excerpt(stray, excerpt), names);
	if (!(candidates & (candidates - 1)))
		return eadr_fail(
			-EINVAL,
			"%s: the format is not sure: it fits only %s, and loosely, since a line of that looks like '%s'; if it is one, say --format %s",
			name, names, trace_format(__builtin_ctz(candidates))->sample, names);
	return eadr_fail(-EINVAL,
			 "%s: the format is ambiguous: up to line %" PRIu64
			 " it could be %s; say which with --format",
			 name, reader->held[reader->held_count - 1].number, names);
}

/* A line that fits nothing ends the search. If the format is sure by then, it says what is wrong. */
static int guess_text(struct trace_reader *reader)
{
	const char *name = eadr_text_name(reader->text), *stray = NULL;
	struct trace_guess guess;
	uint32_t candidates;
	size_t bytes = 0;

	trace_guess_start(&guess);
	reader->held = need_memory(malloc(TRACE_LOOKAHEAD * sizeof(*reader->held)));
	while (!stray && reader->held_count < TRACE_LOOKAHEAD && bytes < MAX_HELD_BYTES) {
		char *line;
		int length = eadr_text_next(reader->text, &line);

		if (length < 0)
			return length;
		if (!length)
			break;
		reader->held[reader->held_count++] =
			(struct held_line){ need_memory(strdup(line)),
					    eadr_text_line(reader->text) };
		bytes += length;
		if (!trace_guess_add(&guess, line))
			stray = line;
	}
	if (!reader->held_count)
		return eadr_fail(-EINVAL, "%s: the trace is empty", name);
	if (!guess.lines)
		return fail_guess(reader, guess.fitting, stray);
	reader->format = trace_guess_end(&guess, name, &candidates);
	return reader->format ? 0 : fail_guess(reader, candidates, stray);
}

int trace_reader_start(struct trace_reader *reader, struct eadr_text *text,
		       const struct trace_format *format)
{
	const uint8_t *head;
	ssize_t size;
	int err;

	*reader = (struct trace_reader){ .text = text };
	eadr_text_gather(text);
	size = eadr_text_peek(text, &head);
	if (size < 0)
		return size;
	reader->head_size = size < FOREIGN_HEAD ? size : FOREIGN_HEAD;
	memcpy(reader->head, head, reader->head_size);
	reader->format = format ?: trace_guess_binary(head, size);
	err = reader->format ? 0 : guess_text(reader);
	return err ? explain(reader, err) : 0;
}

static int next_record(struct trace_reader *reader)
{
	size_t size = reader->format->record_size;
	const char *cause;

	if (reader->next == reader->end) {
		ssize_t got;

		reader->records = reader->records ?: need_memory(malloc(RECORDS_AT_ONCE * size));
		got = eadr_text_read(reader->text, reader->records, RECORDS_AT_ONCE * size);
		if (got <= 0)
			return got;
		reader->next = reader->records;
		reader->end = reader->records + got;
	}
	reader->entry.line = ++reader->taken;
	if ((size_t)(reader->end - reader->next) < size)
		return trace_reader_fail(reader, reader->taken, "the file is cut short inside it");
	cause = trace_parse(reader->format, reader->next, &reader->entry);
	reader->next += size;
	return cause ? trace_reader_fail(reader, reader->taken, cause) : 1;
}

int trace_reader_next(struct trace_reader *reader)
{
	const char *cause;
	char *line;

	if (reader->format->record_size)
		return next_record(reader);
	if (reader->taken++ < reader->held_count) {
		line = reader->held[reader->taken - 1].text;
		reader->entry.line = reader->held[reader->taken - 1].number;
	} else {
		int length = eadr_text_next(reader->text, &line);

		if (length <= 0)
			return length ? explain(reader, length) : 0;
		reader->entry.line = eadr_text_line(reader->text);
	}
	cause = trace_parse(reader->format, line, &reader->entry);
	return cause ? fail_line(reader, line, cause) : 1;
}

void trace_reader_free(struct trace_reader *reader)
{
	for (size_t i = 0; i < reader->held_count; i++)
		free(reader->held[i].text);
	free(reader->held);
	free(reader->records);
}
