// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <assert.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "options.h"
#include "user/common/process/jobs.h"
#include "user/common/units.h"

#define MAX_OPTIONS 64
#define FIRST_CODE 256 /* past every letter */
#define OPERAND_CODE 1
#define HELP_COLUMNS 84

const struct option_spec json_option[] = {
	{ .name = "json", .help = "print one JSON object", .parse = option_flag },
	{},
};

static const struct option_spec help_option = {
	.name = "help",
	.help = "print this help",
	.letter = 'h',
};

struct parser {
	const struct option_spec *specs[MAX_OPTIONS];
	void *values[MAX_OPTIONS];
	struct option longs[MAX_OPTIONS + 1];
	char letters[2 * MAX_OPTIONS + 3];
	int count;
};

/* Memory that lasts as long as the arguments that it points to. */
static void *lasting(size_t size)
{
	static void **blocks;
	void **block = need_memory(calloc(1, sizeof(*block) + size));

	*block = blocks;
	blocks = block;
	return block + 1;
}

int option_flag(const struct option_spec *spec, const char *text, void *field)
{
	*(bool *)field = true;
	return STATUS_OK;
}

int option_string(const struct option_spec *spec, const char *text, void *field)
{
	if (!*text)
		return cli_error("--%s: the value is empty", spec->name);
	*(const char **)field = text;
	return STATUS_OK;
}

int option_number(const struct option_spec *spec, const char *text, void *field)
{
	uint64_t value;

	if (eadr_parse_size(text, &value))
		return cli_error(
			"--%s: '%s' is not a whole number below 2^64, such as 4096, 0x1000 or 4K",
			spec->name, text);
	if (value < spec->min)
		return cli_error("--%s: %s is less than %" PRIu64, spec->name, text, spec->min);
	if (spec->max && value > spec->max)
		return cli_error("--%s: %s is more than %" PRIu64, spec->name, text, spec->max);
	*(uint64_t *)field = value;
	return STATUS_OK;
}

int option_list(const struct option_spec *spec, const char *text, void *field)
{
	struct string_list *list = field;

	/* It is full whenever its count is 0 or a power of two. */
	if (!(list->count & (list->count - 1))) {
		const char **items = lasting((2 * list->count + 1) * sizeof(*items));

		for (size_t i = 0; i < list->count; i++)
			items[i] = list->items[i];
		list->items = items;
	}
	list->items[list->count++] = text;
	return STATUS_OK;
}

const struct option_spec *option_find(const struct option_spec *specs, const char *name)
{
	for (; specs->name; specs++)
		if (!strcmp(specs->name, name))
			return specs;
	return NULL;
}

int option_set(const struct option_spec *spec, const char *text, void *values)
{
	return spec->parse(spec, text, (char *)values + spec->offset);
}

int usage_error(const struct command *command, const char *format, ...)
{
	char text[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	cli_note("%s", text);
	fprintf(stderr, "Usage: eadr %s %s\nSee 'eadr %s --help'.\n", command->name, command->usage,
		command->name);
	return STATUS_REFUSED;
}

const char *help_list(eadr_words_fn words)
{
	size_t size = 1;
	char *list, *end;

	for (unsigned int i = 0; words(i); i++)
		size += strlen(" or ") + strlen(words(i));
	list = lasting(size);
	end = list;
	for (unsigned int i = 0; words(i); i++) {
		if (i)
			end = stpcpy(end, words(i + 1) ? ", " : " or ");
		end = stpcpy(end, words(i));
	}
	return list;
}

void help_text(const char *format, ...)
{
	char *text, *rest, *word;
	size_t column = 0;
	va_list args;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	va_end(args);
	rest = need_memory(text);
	while ((word = strsep(&rest, " "))) {
		if (column + strlen(word) >= HELP_COLUMNS) {
			putchar('\n');
			column = 0;
		}
		column += printf("%s%s", column ? " " : "", word);
	}
	putchar('\n');
	free(text);
}

static void print_option(const struct option_spec *spec)
{
	char form[64];

	snprintf(form, sizeof(form), "--%s %s", spec->name, spec->value ?: "");
	if (spec->letter)
		printf("  -%c, %-20s ", spec->letter, form);
	else
		printf("      %-20s ", form);
	if (spec->words)
		printf("%s; ", help_list(spec->words));
	puts(spec->help);
}

static void print_help(const struct command *command, const struct parser *parser)
{
	printf("Usage: eadr %s %s\n%s.\n", command->name, command->usage, command->summary);
	if (command->details)
		printf("\n%s", command->details);
	for (int i = 0; i < parser->count; i++) {
		if (parser->specs[i]->explain) {
			putchar('\n');
			parser->specs[i]->explain();
		}
	}
	puts("\nOptions:");
	for (int i = 0; i < parser->count; i++)
		print_option(parser->specs[i]);
	puts("\nExample:");
	for (const char *line = command->example; *line;) {
		int length = strcspn(line, "\n");

		printf("  %.*s\n", length, line);
		line += length + !!line[length];
	}
}

static void add_option(struct parser *parser, const struct option_spec *spec, void *values)
{
	char *letters = strchr(parser->letters, '\0');
	int i = parser->count++;

	assert(i < MAX_OPTIONS);
	parser->specs[i] = spec;
	parser->values[i] = values;
	parser->longs[i].name = spec->name;
	parser->longs[i].has_arg = spec->value ? required_argument : no_argument;
	parser->longs[i].val = FIRST_CODE + i;
	letters[0] = spec->letter;
	if (spec->letter && spec->value)
		letters[1] = ':';
}

/* Abbreviations are refused, since a later option could take one over. */
static int find_option(const struct parser *parser, int code, const char *argument)
{
	for (int i = 0; i < parser->count; i++) {
		const struct option_spec *spec = parser->specs[i];

		if (code == spec->letter)
			return i;
		if (code == FIRST_CODE + i && strcspn(argument + 2, "=") == strlen(spec->name))
			return i;
	}
	return -1;
}

/* @operand is the first so far, or NULL. */
static int take_option(const struct command *command, const struct parser *parser, int code,
		       const char *argument, const char *operand)
{
	int i = find_option(parser, code, argument);

	if (code == ':')
		return usage_error(command, "%s needs a value", argument);
	if (code == '?' && optopt >= FIRST_CODE)
		return usage_error(command, "--%s takes no value",
				   parser->specs[optopt - FIRST_CODE]->name);
	if (i < 0 && operand && strstr(command->usage, "-- PROGRAM"))
		return usage_error(
			command,
			"%s has no option %s; if %s is a program, put '--' before it: eadr %s -- %s ...",
			command->name, argument, operand, command->name, operand);
	if (i < 0)
		return usage_error(command, "%s has no option %s", command->name, argument);
	if (parser->specs[i] == &help_option) {
		print_help(command, parser);
		exit(cli_flush());
	}
	return option_set(parser->specs[i], optarg, parser->values[i]);
}

int options_parse(const struct command *command, const struct option_group *groups, int argc,
		  char **argv, struct operands *operands)
{
	struct parser parser = { .letters = "-:" };

	for (; groups->specs; groups++)
		for (const struct option_spec *spec = groups->specs; spec->name; spec++)
			add_option(&parser, spec, groups->values);
	add_option(&parser, &help_option, NULL);

	*operands = (struct operands){ .items = lasting(argc * sizeof(*argv)) };
	for (optind = 0;;) {
		const char *argument = argv[optind ?: 1];
		int code = getopt_long(argc, argv, parser.letters, parser.longs, NULL);

		if (code == -1)
			break;
		if (code == OPERAND_CODE)
			operands->items[operands->count++] = optarg;
		else if (take_option(command, &parser, code, argument, operands->items[0]))
			return STATUS_REFUSED;
	}
	operands->after_dashes = argc - optind;
	while (optind < argc)
		operands->items[operands->count++] = argv[optind++];

	if (operands->count < command->min_operands)
		return usage_error(command, "an argument is missing");
	if (command->max_operands >= 0 && operands->count > command->max_operands)
		return usage_error(command, "'%s' is one argument too many",
				   operands->items[command->max_operands]);
	return STATUS_OK;
}

const struct option_spec jobs_option[] = {
	{ "jobs", "N", "run N jobs at a time (default: one for each core)", option_number, .min = 1,
	  .max = JOBS_MAX_WORKERS, .letter = 'j' },
	{},
};

const struct option_spec out_option[] = {
	{ "out", "DIR", "the folder for index.html, the figures and the rows", option_string,
	  .offset = 0 },
	{},
};
