// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <ini.h>

#include "config_file.h"
#include "user/runs/trace/foreign.h"

#define MAX_SETTING 160 /* within inih's line */
#define TOP_SECTION "machine"

struct parse {
	struct eadr_text *text;
	struct config_file *file;
	struct eadr_config *scratch;
	int err;
};

static char *trim(char *word)
{
	char *end = strchr(word, '\0');

	while (isspace((unsigned char)*word))
		word++;
	while (end > word && isspace((unsigned char)end[-1]))
		*--end = '\0';
	return word;
}

char *config_word(char *word)
{
	size_t length;

	word = trim(word);
	length = strlen(word);
	if (length >= 2 && strchr("\"'", word[0]) && word[length - 1] == word[0]) {
		word[length - 1] = '\0';
		word++;
	}
	for (char *c = word; *c; c++)
		*c = tolower((unsigned char)*c);
	return word;
}

/* inih would pass over what follows a "]", and reports a bad line only at the end. */
static int check_shape(const struct eadr_text *text, const char *line)
{
	char excerpt[EADR_EXCERPT_SIZE];
	size_t length = strlen(line);

	eadr_text_excerpt(line, excerpt);
	if (length > MAX_SETTING)
		return eadr_text_fail(text, "the setting is longer than %d bytes", MAX_SETTING);
	for (size_t i = 0; i < length; i++)
		if (!isprint((unsigned char)line[i]) && line[i] != '\t')
			return eadr_text_fail(text, "'%s' has a character that is not plain ASCII",
					      excerpt);
	if (line[0] == '[' ? strchr(line, ']') != line + length - 1 : !strpbrk(line, "=:"))
		return eadr_text_fail(text, "expected KEY = VALUE or [SECTION], not '%s'", excerpt);
	if (line[0] == '[' && length > EADR_NAME_SIZE)
		return eadr_text_fail(text, "there is no section %s", excerpt);
	return 0;
}

static char *read_line(char *buffer, int size, void *arg)
{
	struct parse *parse = arg;
	char *line;

	do {
		int length = parse->err ?: eadr_text_next(parse->text, &line);

		if (length <= 0) {
			parse->err = length;
			return NULL;
		}
		line[strcspn(line, "#;")] = '\0';
		/* Text that was pasted from a web page has no-break spaces. */
		for (char *at; (at = strstr(line, "\xc2\xa0"));) {
			memmove(at, at + 1, strlen(at));
			*at = ' ';
		}
		line = trim(line);
	} while (!*line);
	parse->err = check_shape(parse->text, line);
	snprintf(buffer, size, "%s", line);
	return parse->err ? NULL : buffer;
}

int config_set(struct eadr_config *config, const char *key, const char *value)
{
	if (!strcmp(key, "preset"))
		return eadr_fail(-ENOENT, "a preset is not a key; choose it with --preset");
	return eadr_config_set(config, key, value);
}

static int add_entry(struct parse *parse, const char *key, const char *value)
{
	struct config_entry entry = { .line = eadr_text_line(parse->text) };
	struct config_file *file = parse->file;

	if (config_set(parse->scratch, key, value) ||
	    eadr_config_get(parse->scratch, key, entry.value))
		return eadr_text_fail(parse->text, "%s", eadr_errmsg());
	snprintf(entry.key, sizeof(entry.key), "%.*s", EADR_NAME_SIZE - 1, key);
	for (unsigned int i = 0; i < file->count; i++) {
		const struct config_entry *earlier = &file->entries[i];

		if (strcmp(earlier->key, entry.key))
			continue;
		if (!strcmp(earlier->value, entry.value))
			return 0;
		return eadr_text_fail(parse->text, "%s is %s here, but %s on line %" PRIu64, key,
				      entry.value, earlier->value, earlier->line);
	}
	if (file->count == CONFIG_MAX_KEYS)
		return eadr_text_fail(parse->text, "there are more than %d keys", CONFIG_MAX_KEYS);
	file->entries[file->count++] = entry;
	return 0;
}

static int take_setting(void *arg, const char *section, const char *name, const char *value)
{
	char parts[3][MAX_SETTING + 1], key[2 * MAX_SETTING + 2];
	struct parse *parse = arg;

	snprintf(parts[0], sizeof(parts[0]), "%s", section);
	snprintf(parts[1], sizeof(parts[1]), "%s", name);
	snprintf(parts[2], sizeof(parts[2]), "%s", value);
	section = config_word(parts[0]);
	if (!strcmp(section, TOP_SECTION))
		section = "";
	snprintf(key, sizeof(key), "%s%s%s", section, *section ? "." : "", config_word(parts[1]));
	parse->err = add_entry(parse, key, config_word(parts[2]));
	return !parse->err;
}

int config_file_parse(struct eadr_text *text, struct config_file *file)
{
	struct parse parse = { .text = text, .file = file };
	const uint8_t *head;
	ssize_t size = eadr_text_peek(text, &head);
	const char *foreign;
	int result;

	if (size < 0)
		return size;
	foreign = foreign_configuration(head, size);
	result = eadr_config_new(NULL, &parse.scratch);
	if (result)
		return result;
	file->count = 0;
	result = ini_parse_stream(read_line, &parse, take_setting, &parse);
	eadr_config_free(parse.scratch);
	if (foreign && (result || parse.err))
		return eadr_fail(
			-EINVAL,
			"%s: this is %s, which eadr does not read; its own files have keys such as l1.size and nvm.banks",
			eadr_text_name(text), foreign);
	if (result && !parse.err)
		return eadr_fail(-EINVAL, "%s is not an INI file", eadr_text_name(text));
	return parse.err;
}

int config_file_apply(const struct config_file *file, struct eadr_config *config)
{
	int err = 0;

	for (unsigned int i = 0; !err && i < file->count; i++)
		err = eadr_config_set(config, file->entries[i].key, file->entries[i].value);
	return err;
}
