/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a program did to its persistent files, as one ordered stream of events. It comes from
 * the program as it runs, or from a file. Errors are negative errnos, with eadr_errmsg() set.
 */
#ifndef EADR_CAPTURE_CAPTURE_H
#define EADR_CAPTURE_CAPTURE_H

#include <stdbool.h>
#include <stddef.h>
#include <libeadr.h>

#include "files.h"
#include "pmem-emu/ooo/instruction.h"
#include "user/common/text.h"

struct capture;
struct capture_steps;

/*
 * Accesses lie inside the file's size at that moment; a flush starts inside it. A file has no name
 * until an ENTRY gives it one, and there is no CAPTURE_REMOVE, in any version of the format.
 *
 * An access or a flush of other memory has CAPTURE_NO_FILE and no data. Its offset is its address,
 * under 16 bits that tell processes apart. CAPTURE_STEPS only brings its instructions.
 */
struct capture_event {
	enum capture_kind kind;
	unsigned int flags;
	uint32_t file; /* see files.h; CAPTURE_NO_FILE in an ENTRY that removes a name */
	uint32_t name; /* that an ENTRY changes */
	uint32_t thread; /* counts from 0, across all of the program's processes */
	uint32_t instructions; /* that the thread ran since its last event, this one's included */
	uint32_t stack; /* for capture_stack(); 0 if there is none */
	uint64_t offset;
	uint64_t length; /* at most CAPTURE_MAX_DATA, except for READ and SYNC */
	const uint8_t *data; /* @length bytes, or NULL; it lasts until the next event */
	const struct eadr_instruction *code; /* with dependences, those that it counts; it lasts */
	bool found; /* a WRITE of what the file already held when it got its name: durable */
};

struct capture_request {
	char *const *argv;
	const char *const *paths; /* with none, all memory counts */
	size_t path_count;
	const char *output; /* a file for the program's standard output, or NULL to discard it */
	const char *record; /* a file that keeps the capture, or NULL; it implies @stacks */
	uint64_t schedule; /* if not 0, the seed of an order of threads that seeks crash bugs */
	bool all_memory; /* give what instructions do to other memory too */
	bool dependences; /* give each event's code */
	bool untimed; /* threads take long turns, and their waits are left out; @schedule implies it */
	bool keep_output; /* the program shares our standard output instead */
	bool terminal; /* otherwise give it a terminal, so that stdio writes each line at once */
	bool stacks; /* give stacks, and CAPTURE_OUTPUT */
	bool no_loads; /* leave loads out, unless there is a @record */
	bool no_lone_loads; /* the same, but only until the program has a second thread */
	bool annotations; /* answer pmemcheck's client requests, which changes PMDK's path a little */
	bool no_contents; /* leave out what the files hold at the start, but not their sizes */
	bool lockstep; /* no system call starts until capture_next() has run dry */
};

struct capture_frame {
	const char *text; /* "function (file:line)" or "function (object+0x1f0)" */
	/*
	 * The same place, in terms that edits to other functions leave alone. It is empty in the
	 * system's libraries and headers, and NULL in version 1.
	 */
	const char *key;
};

/* Keeps any output from replacing the program's files or inputs. capture_start() does it too. */
void capture_protect(const struct capture_request *request);
/* Refuses a file of ours that would lie in one of the program's directories. @path may be NULL. */
int capture_check_outside(const struct capture_request *request, const char *path);
/* NULL, or why no program can be captured on this computer. */
const char *capture_missing(void);
/*
 * The program starts at CAPTURE_START, so the strings in @request must last. Its processes end when the
 * capture is closed, or when we die. Until then, signals are held as signals.h describes.
 */
int capture_start(const struct capture_request *request, struct capture **capture);
/* Opens a stored capture; "-" is standard input. */
int capture_open(const char *path, struct capture **capture);
/* For a file that may be something else. @text must outlive the capture. */
bool capture_recognise(struct eadr_text *text);
int capture_read(struct eadr_text *text, struct capture **capture);
/* Before the first event: gives just what a capture without other memory and dependences would. */
int capture_files_only(struct capture *capture);
const struct capture_info *capture_info(const struct capture *capture);

/*
 * Returns 1 with an event, and 0 at the end. Whatever could not be captured is a warning,
 * or is an error: so is a program that succeeded and used none of the files. Under @lockstep,
 * a CAPTURE_COMPUTE of no instructions comes before the program is let go on.
 */
int capture_next(struct capture *capture, struct capture_event *event);
/* The steps that capture_next() will give next, for a caller that can take some itself. */
struct capture_steps *capture_steps(struct capture *capture);

/*
 * A stack's frames, innermost first. The list ends with a NULL text, is empty for stack 0, and
 * lasts as long as the capture. Stores, flushes, fences and system calls have stacks, which are
 * numbered from 1 without gaps.
 */
const struct capture_frame *capture_stack(const struct capture *capture, uint32_t stack);

/* Kills the program, and ends the events here. */
int capture_stop(struct capture *capture);
/* Completes any record, after the last event. @mismatch is reconcile_compare()'s text. */
int capture_finish(struct capture *capture, const char *mismatch);
/* Kills what is left of the program. A record that was not finished is removed. */
void capture_close(struct capture *capture);

#endif
