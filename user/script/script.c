// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "script.h"
#include "user/common/macros.h"
#include "user/common/units.h"

/* Operands: Offset, Length, Hex, Byte, Number, File, and an optional seed. */
static const struct syntax {
	const char *word, *operands, *usage;
} syntaxes[] = {
	[SCRIPT_STORE] = { "store", "OH", "store OFF HEX" },
	[SCRIPT_FILL] = { "fill", "OLB", "fill OFF LEN BYTE" },
	[SCRIPT_PUT] = { "put", "OF", "put OFF FILE" },
	[SCRIPT_LOAD] = { "load", "OL", "load OFF LEN" },
	[SCRIPT_GET] = { "get", "OLF", "get OFF LEN FILE" },
	[SCRIPT_EXPECT] = { "expect", "OH", "expect OFF HEX" },
	[SCRIPT_CLWB] = { "clwb", "OL", "clwb OFF LEN" },
	[SCRIPT_FENCE] = { "fence", "", "fence" },
	[SCRIPT_CORE] = { "core", "N", "core N" },
	[SCRIPT_ARM] = { "arm", "Ns", "arm N [SEED]" },
	[SCRIPT_POWERFAIL] = { "powerfail", "", "powerfail" },
	[SCRIPT_RECOVER] = { "recover", "", "recover" },
	[SCRIPT_STATS] = { "stats", "", "stats" },
};

struct cursor {
	const struct eadr_text *text;
	char *at; /* never at a blank */
	char excerpt[EADR_EXCERPT_SIZE];
};

const char *script_verb_word(enum script_verb verb)
{
	return syntaxes[verb].word;
}

static bool at_end(const struct cursor *cursor)
{
	return !*cursor->at || *cursor->at == '#';
}

/* Ends the text under the cursor at @end, moves past it, and returns it. */
static char *cut(struct cursor *cursor, char *end)
{
	char *word = cursor->at;

	cursor->at = end + strspn(end, " \t");
	*end = '\0';
	return word;
}

static char *word_end(char *word)
{
	return word + strcspn(word, " \t#");
}

static const char *quote(struct cursor *cursor, const char *word)
{
	return eadr_text_excerpt(word, cursor->excerpt);
}

static bool is_unit(const char *word, size_t length)
{
	if (length == 1 && tolower((unsigned char)*word) == 'b')
		return true;
	if (!length || !strchr("kmgt", tolower((unsigned char)*word)))
		return false;
	return length == 1 || (length == 2 && !strncasecmp(word + 1, "b", 1)) ||
	       (length == 3 && !strncasecmp(word + 1, "ib", 2));
}

/* A unit may stand apart, as in "4 KiB", unless the line needs that word for its last operand. */
static int take_number(struct cursor *cursor, bool more, uint64_t *value)
{
	char *end = word_end(cursor->at), *unit = end + strspn(end, " \t");
	char *unit_end = word_end(unit), *rest = unit_end + strspn(unit_end, " \t");
	char *word;

	if (is_unit(unit, unit_end - unit) && (!more || (*rest && *rest != '#'))) {
		end = (char *)memmove(end, unit, unit_end - unit) + (unit_end - unit);
		memset(end, ' ', unit_end - end);
	}
	word = cut(cursor, end);
	if (eadr_parse_size(word, value))
		return eadr_text_fail(
			cursor->text,
			"'%s' is not a whole number below 2^64, such as 4096, 0x1000 or 4K",
			quote(cursor, word));
	return 0;
}

static int take_hex(struct cursor *cursor, struct script_step *step)
{
	char *hex = cut(cursor, word_end(cursor->at));
	size_t digits, valid;

	if (!strncasecmp(hex, "0x", 2) && hex[2])
		hex += 2;
	digits = strlen(hex);
	valid = eadr_hex_decode(hex, digits, (uint8_t *)hex);
	if (valid < digits)
		return eadr_text_fail(cursor->text, "the data is not hex from '%s' on",
				      quote(cursor, hex + valid));
	if (digits % 2)
		return eadr_text_fail(cursor->text, "the data has an odd number of hex digits, %zu",
				      digits);
	step->data = (uint8_t *)hex;
	step->length = digits / 2;
	return 0;
}

/* A name in quotes, or else the rest of the line, up to a "#" that follows a blank. */
static int take_file(struct cursor *cursor, struct script_step *step)
{
	char *end = cursor->at;

	if (*end == '"' || *end == '\'') {
		end = strchr(end + 1, *end);
		if (!end)
			return eadr_text_fail(cursor->text, "the file name's quote is not closed");
		*end = ' ';
		cursor->at++;
	} else {
		while (*end && !(*end == '#' && eadr_is_blank(end[-1])))
			end++;
		while (eadr_is_blank(end[-1]))
			end--;
	}
	step->path = cut(cursor, end);
	return *step->path ? 0 : eadr_text_fail(cursor->text, "the file name is empty");
}

static int take_operand(struct cursor *cursor, const char *kind, struct script_step *step)
{
	int err;

	switch (*kind) {
	case 'O':
		return take_number(cursor, kind[1], &step->offset);
	case 'L':
		return take_number(cursor, kind[1], &step->length);
	case 'H':
		return take_hex(cursor, step);
	case 'F':
		return take_file(cursor, step);
	case 's':
		return take_number(cursor, false, &step->seed);
	default:
		err = take_number(cursor, false, &step->number);
		if (!err && *kind == 'B' && step->number > UINT8_MAX)
			return eadr_text_fail(cursor->text, "a byte is at most 255, or 0xff");
		return err;
	}
}

static int parse_line(struct cursor *cursor, struct script_step *step)
{
	const char *word = cut(cursor, word_end(cursor->at));
	const struct syntax *syntax = syntaxes;

	while (strcasecmp(word, syntax->word))
		if (++syntax == syntaxes + ARRAY_SIZE(syntaxes))
			return eadr_text_fail(
				cursor->text, "there is no command '%s'; '%s' lists them",
				quote(cursor, word),
				*eadr_text_name(cursor->text) ? "eadr io --help" : "help");
	*step = (struct script_step){ .verb = syntax - syntaxes };
	for (const char *kind = syntax->operands; *kind; kind++) {
		int err;

		if (at_end(cursor) && *kind == 's')
			break;
		if (at_end(cursor))
			return eadr_text_fail(cursor->text, "an operand is missing; expected '%s'",
					      syntax->usage);
		err = take_operand(cursor, kind, step);
		if (err)
			return err;
	}
	if (!at_end(cursor))
		return eadr_text_fail(cursor->text, "'%s' is left over; expected '%s'",
				      quote(cursor, cursor->at), syntax->usage);
	return 0;
}

int script_parse(const struct eadr_text *text, char *line, struct script_step *step)
{
	return parse_line(&(struct cursor){ .text = text, .at = line }, step);
}

int script_next(struct eadr_text *text, struct script_step *step)
{
	char *line;
	int length = eadr_text_next(text, &line);

	if (length <= 0)
		return length;
	return script_parse(text, line, step) ?: 1;
}
