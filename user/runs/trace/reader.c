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
	const char *name = eadr_text_name(reader->text), *what;

	if (err != -EINVAL)
		return eadr_text_blame(reader->text, err);
	what = foreign_file(reader->head, reader->head_size);
	if (what)
		return eadr_fail(err, "%s: this is %s", name, what);
	what = foreign_configuration(reader->head, reader->head_size);
	if (what)
		return eadr_fail(err, "%s: this is %s, and not a trace", name, what);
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

/*
 * @stray is a line that none of the @candidates takes, or NULL. A format that fits only loosely is
 * not named, since it would take the file and might misread every address.
 */
static int fail_guess(const struct trace_reader *reader, const struct trace_guess *guess,
		      uint32_t candidates, const char *stray)
{
	const char *name = eadr_text_name(reader->text);
	char excerpt[EADR_EXCERPT_SIZE], names[TRACE_NAMES_SIZE];

	if (!trace_guess_any_close(guess, candidates))
		return eadr_fail(
			-EINVAL,
			"%s: the format is not recognized: '%s' is unlike the nearest that eadr reads, whose lines look like '%s'; 'eadr replay --help' lists them all",
			name, eadr_text_excerpt(reader->held[0].text, excerpt),
			trace_format(__builtin_ctz(candidates ?: guess->fitting))->sample);
	trace_format_names(candidates, names);
	if (stray)
		return eadr_text_fail(
			reader->text,
			"'%s' is not a line of a %s trace; with --format, the message says why",
			eadr_text_excerpt(stray, excerpt), names);
	return eadr_fail(-EINVAL,
			 "%s: the format is ambiguous: up to line %" PRIu64
			 " it could be %s; say which with --format",
			 name, reader->held[reader->held_count - 1].number, names);
}

/* Reads one more line ahead. Returns 1, or 0 at the end of the file or of the look-ahead. */
static int hold_line(struct trace_reader *reader)
{
	char *line;
	int length;

	if (reader->held_count == TRACE_LOOKAHEAD || reader->held_bytes >= MAX_HELD_BYTES)
		return 0;
	length = eadr_text_next(reader->text, &line);
	if (length <= 0)
		return length;
	if (!reader->held)
		reader->held = need_memory(malloc(TRACE_LOOKAHEAD * sizeof(*reader->held)));
	reader->held[reader->held_count++] =
		(struct held_line){ need_memory(strdup(line)), eadr_text_line(reader->text) };
	reader->held_bytes += length;
	return 1;
}

/* A line that fits nothing ends the search. If the format is known by then, it says what is wrong. */
static int guess_text(struct trace_reader *reader)
{
	const char *name = eadr_text_name(reader->text), *stray = NULL;
	struct trace_guess guess;
	uint32_t candidates;
	int more;

	trace_guess_start(&guess);
	while (!stray && (more = hold_line(reader))) {
		if (more < 0)
			return more;
		if (!trace_guess_add(&guess, reader->held[reader->held_count - 1].text))
			stray = reader->held[reader->held_count - 1].text;
	}
	if (!reader->held_count)
		return eadr_fail(-EINVAL, "%s: the trace is empty", name);
	if (!guess.lines)
		return fail_guess(reader, &guess, guess.fitting, stray);
	reader->format = trace_guess_end(&guess, name, &candidates);
	return reader->format ? 0 : fail_guess(reader, &guess, candidates, stray);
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

int trace_reader_has_instructions(struct trace_reader *reader)
{
	struct trace_entry entry = {};

	if (reader->format->record_size)
		return 1;
	for (size_t i = 0;; i++) {
		int more = i < reader->held_count ? 1 : hold_line(reader);

		if (more <= 0)
			return more ? explain(reader, more) : 0;
		if (!trace_parse(reader->format, reader->held[i].text, &entry) &&
		    entry.instructions)
			return 1;
	}
}

/* Some converters leave the registers out, and ChampSim runs such a trace without a word. */
static void check_registers(const struct trace_reader *reader)
{
	static const uint8_t none[EADR_OPERANDS];
	size_t size = reader->format->record_size;

	for (const char *record = reader->next; (size_t)(reader->end - record) >= size;
	     record += size) {
		struct eadr_instruction instruction;

		reader->format->decode(record, &instruction);
		if (memcmp(instruction.sources, none, sizeof(none)) ||
		    memcmp(instruction.destinations, none, sizeof(none)))
			return;
	}
	notify_warning(
		"%s: its first records name no register, so core.model=ooo takes their instructions to be independent",
		eadr_text_name(reader->text));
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
		if (reader->decodes && !reader->taken)
			check_registers(reader);
	}
	reader->entry.line = ++reader->taken;
	if ((size_t)(reader->end - reader->next) < size)
		return trace_reader_fail(reader, reader->taken, "the file is cut short inside it");
	cause = trace_parse(reader->format, reader->next, &reader->entry);
	if (reader->decodes)
		reader->format->decode(reader->next, &reader->entry.instruction);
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
	if (cause)
		return fail_line(reader, line, cause);
	if (!reader->entry.count && !reader->entry.instructions && !reader->skipped++) {
		reader->first_skipped.number = reader->entry.line;
		eadr_text_excerpt(line, reader->first_skipped.text);
	}
	return 1;
}

void trace_reader_note_skipped(const struct trace_reader *reader)
{
	if (reader->skipped)
		notify_note("%s: skipped %" PRIu64
			    " %s no load, store or instruction, from line %" PRIu64 ": '%s'",
			    eadr_text_name(reader->text), reader->skipped,
			    reader->skipped == 1 ? "line that has" : "lines that have",
			    reader->first_skipped.number, reader->first_skipped.text);
}

void trace_reader_free(struct trace_reader *reader)
{
	for (size_t i = 0; i < reader->held_count; i++)
		free(reader->held[i].text);
	free(reader->held);
	free(reader->records);
}
