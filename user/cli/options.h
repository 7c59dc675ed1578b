/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Options are tables, which give both the parser and --help. */
#ifndef EADR_CLI_OPTIONS_H
#define EADR_CLI_OPTIONS_H

#include <stddef.h>

#include "cli.h"
#include "user/common/choice.h"

struct option_spec {
	const char *name; /* without the dashes; NULL ends a table */
	const char *value; /* its name in the help; NULL if the option takes none */
	const char *help;
	int (*parse)(const struct option_spec *spec, const char *text, void *field);
	size_t offset; /* of the field in the group's values */
	uint64_t min, max; /* for option_number(); a maximum of 0 is no limit */
	char letter;
	eadr_words_fn words; /* its values, with which its help then starts */
	void (*explain)(void); /* prints a paragraph of its own in the command's help */
};

/* A table, and the structure that it fills. A NULL table ends a list of groups. */
struct option_group {
	const struct option_spec *specs;
	void *values;
};

/* Arguments, in the order given. They last as long as the process. */
struct string_list {
	const char **items;
	size_t count;
};

/* Parsers for a bool, a const char *, a uint64_t (with K, M, G or T) and a string_list. */
int option_flag(const struct option_spec *spec, const char *text, void *field);
int option_string(const struct option_spec *spec, const char *text, void *field);
int option_number(const struct option_spec *spec, const char *text, void *field);
int option_list(const struct option_spec *spec, const char *text, void *field);

/* --json. Its values are one bool. */
extern const struct option_spec json_option[];

struct operands {
	char **items; /* ends with NULL */
	int count;
	int after_dashes; /* how many of them followed "--" */
};

/* Fills @groups and @operands, whose number it checks. On --help it prints and exits. */
int options_parse(const struct command *command, const struct option_group *groups, int argc,
		  char **argv, struct operands *operands);
/* NULL if the table has no such option. */
const struct option_spec *option_find(const struct option_spec *specs, const char *name);
int option_set(const struct option_spec *spec, const char *text, void *values);
/* The words as "a, b or c". The text lasts as long as the process. */
const char *help_list(eadr_words_fn words);
/* Prints a sentence or more of help, broken into lines. */
CLI_FORMAT(1, 2) void help_text(const char *format, ...);
/* cli_error(), followed by the command's usage. */
CLI_FORMAT(2, 3) int usage_error(const struct command *command, const char *format, ...);

/* --jobs. Its values are one uint64_t, for the workers of struct jobs. */
extern const struct option_spec jobs_option[];
/* --out, for a report. Its values are one const char *. */
extern const struct option_spec out_option[];

#endif
