// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/wait.h>

#include "user/common/process/alloc.h"
#include "user/common/table.h"
#include "verdict.h"

#define SHELL_SIGNAL_BASE 128
#define GAP "\n[...]\n"

void check_output_add(struct check_output *printed, const char *bytes, size_t length)
{
	for (size_t i = 0; i < length; i++, printed->length++) {
		if (printed->length < CHECK_OUTPUT_PART)
			printed->head[printed->length] = bytes[i];
		else
			printed->tail[printed->length % CHECK_OUTPUT_PART] = bytes[i];
	}
}

/* It is the checker's text, so it must not be able to steer a terminal. */
static char *put_byte(char *out, unsigned char byte)
{
	if (iscntrl(byte) && byte != '\n' && byte != '\t')
		return out + sprintf(out, "\\x%02x", byte);
	*out = byte;
	return out + 1;
}

static char *check_output_text(const struct check_output *printed)
{
	uint64_t rest = MAX(printed->length, 2 * CHECK_OUTPUT_PART) - CHECK_OUTPUT_PART;
	char *text = need_memory(malloc(2 * CHECK_OUTPUT_PART * strlen("\\xff") + sizeof(GAP))),
	     *out = text;

	for (uint64_t i = 0; i < MIN(printed->length, CHECK_OUTPUT_PART); i++)
		out = put_byte(out, printed->head[i]);
	if (rest > CHECK_OUTPUT_PART)
		out = stpcpy(out, GAP);
	for (uint64_t i = rest; i < printed->length; i++)
		out = put_byte(out, printed->tail[i % CHECK_OUTPUT_PART]);
	while (out > text && isspace((unsigned char)out[-1]))
		out--;
	*out = '\0';
	return text;
}

size_t drop_folder(char *text, size_t length, const char *folder)
{
	size_t size = strlen(folder);
	char *at = text, *end = text + length;

	while ((at = memmem(at, end - at, folder, size))) {
		size_t dropped = size + (at[size] == '/');

		memmove(at, at + dropped, end - at - dropped + 1);
		end -= dropped;
	}
	return end - text;
}

/* Of the last line, which is where a check says why it gave up, the words with no digit. */
static uint64_t shape_of(const char *text, uint64_t shape)
{
	const char *line = strrchr(text, '\n') ?: text;

	while (*line) {
		size_t length = 0;
		uint64_t word = 0;
		bool number = false;

		for (; isalnum((unsigned char)line[length]); length++) {
			number |= !!isdigit((unsigned char)line[length]);
			word = eadr_scramble(word + (unsigned char)line[length]);
		}
		if (length && !number)
			shape = eadr_scramble(shape + word);
		line += length ?: 1;
	}
	return shape;
}

static int signal_of(int wait_status)
{
	int status = WEXITSTATUS(wait_status) - SHELL_SIGNAL_BASE;

	if (WIFSIGNALED(wait_status))
		return WTERMSIG(wait_status);
	return status > 0 && status < SIGRTMIN ? status : 0;
}

struct verdict verdict_of(const struct command_result *result, const char *folder)
{
	const struct check_output *printed = &result->printed;
	int wait_status = result->wait_status;
	double timeout = result->timeout;
	struct verdict verdict = {};
	char *text, *ending = NULL;

	if (!wait_status && !timeout)
		return verdict;
	text = check_output_text(printed);
	drop_folder(text, strlen(text), folder);
	verdict.signal = timeout ? 0 : signal_of(wait_status);
	if (timeout)
		ending = format_text("the checker timed out: it passed its time limit of %g s",
				     timeout);
	else if (signal_of(wait_status))
		ending = format_text("the checker was killed by signal %d (%s)",
				     signal_of(wait_status), strsignal(signal_of(wait_status)));
	else if (!*text)
		ending = format_text("the checker exited with status %d, and said nothing",
				     WEXITSTATUS(wait_status));
	verdict.shape = timeout ? 0 : shape_of(text, wait_status);
	verdict.message = format_text("%s%s%s", text, *text && ending ? "\n" : "", ending ?: "");
	free(ending);
	free(text);
	return verdict;
}
