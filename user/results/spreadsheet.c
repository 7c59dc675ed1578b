// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "spreadsheet.h"
#include "rows.h"

#define SEPARATORS ",;\t|"

static char *skip_blanks(char *at, char separator)
{
	while (eadr_is_blank(*at) && *at != separator)
		at++;
	return at;
}

/* Unquotes the cell at @next in place, and moves on to the next one, or to NULL. */
static const char *take_cell(char **next, char separator, struct cell *cell)
{
	char *in = skip_blanks(*next, separator), *out = in;

	*cell = (struct cell){ .text = out, .quoted = *in == '"' };
	if (cell->quoted) {
		for (in++; *in != '"' || *++in == '"'; *out++ = *in++)
			if (!*in)
				return "a quotation mark is not closed";
		in = skip_blanks(in, separator);
		if (*in && *in != separator)
			return "text follows a closing quotation mark";
	} else {
		in = strchrnul(in, separator);
		for (out = in; out > cell->text && eadr_is_blank(out[-1]);)
			out--;
	}
	*next = *in ? in + 1 : NULL;
	*out = '\0';
	cell->marked = *cell->text == '\'';
	cell->text += cell->marked;
	return NULL;
}

const char *cells_split(struct cells *cells, const char *line, char separator)
{
	const char *cause = NULL;
	char *next;

	free(cells->copy);
	cells->copy = need_memory(strdup(line));
	for (next = cells->copy, cells->count = 0; next && !cause; cells->count += !cause) {
		if (cells->count == cells->room) {
			cells->room = 2 * cells->room + 1;
			cells->at = need_memory(
				reallocarray(cells->at, cells->room, sizeof(*cells->at)));
		}
		cause = take_cell(&next, separator, &cells->at[cells->count]);
	}
	return cause;
}

size_t cells_filled(const struct cells *cells)
{
	size_t filled = 0;

	for (size_t i = 0; i < cells->count; i++)
		filled += !!*cells->at[i].text;
	return filled;
}

void cells_free(struct cells *cells)
{
	free(cells->at);
	free(cells->copy);
}

char sheet_named_separator(const char *line)
{
	line += strspn(line, " \"");
	if (strncasecmp(line, "sep=", 4) || !line[4] || isalnum((unsigned char)line[4]))
		return 0;
	return line[5 + strspn(line + 5, "\" " SEPARATORS)] ? 0 : line[4];
}

static char fold(char c)
{
	return c == ' ' ? '_' : tolower((unsigned char)c);
}

bool sheet_folds_to(const char *text, const char *name)
{
	while (*name && fold(*text) == *name) {
		text++;
		name++;
	}
	return !*text && !*name;
}

/* The name of eadr's that @text is, in any letter case; or NULL. */
static const char *own_name(const char *text)
{
	static const char *const names[] = { "workload", "trace",    "subject",	   "tx_size",
					     "threads",	 "items",    "ops",	   "seed",
					     "cycles",	 "total_mj", "nvm_writes", "recovery_ms" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (sheet_folds_to(text, names[i]))
			return names[i];
	for (unsigned int i = 0; eadr_config_key(i); i++)
		if (sheet_folds_to(text, eadr_config_key(i)))
			return eadr_config_key(i);
	return NULL;
}

bool sheet_is_count(const char *name)
{
	static const char *const starts[] = { "cycles", "nvm_", "tx_size", "items", "ops" };

	for (size_t i = 0; i < ARRAY_SIZE(starts); i++)
		if (!strncmp(name, starts[i], strlen(starts[i])))
			return true;
	return false;
}

static bool is_figure(const char *text)
{
	return !text[strspn(text, "0123456789+-.,eE% ")] && strpbrk(text, "0123456789");
}

static enum header_odds odds_of(const struct cells *cells)
{
	size_t own = 0, figures = 0;

	for (size_t i = 0; i < cells->count; i++) {
		own += !!own_name(cells->at[i].text);
		figures += is_figure(cells->at[i].text);
	}
	if (own >= 2)
		return SURELY_A_HEADER;
	return cells_filled(cells) >= 2 && (own || !figures) ? PERHAPS_A_HEADER : NOT_A_HEADER;
}

enum header_odds sheet_header_odds(const char *line, char *separator)
{
	const char named[] = { *separator, '\0' };
	enum header_odds best = NOT_A_HEADER;
	struct cells cells = {};

	if (strchr("[{", line[strspn(line, " \t")]))
		return NOT_A_HEADER;
	for (const char *tried = *named ? named : SEPARATORS; *tried; tried++) {
		enum header_odds odds =
			cells_split(&cells, line, *tried) ? NOT_A_HEADER : odds_of(&cells);

		if (odds > best) {
			best = odds;
			*separator = *tried;
		}
	}
	cells_free(&cells);
	return best;
}

void sheet_fold_names(struct cells *header)
{
	bool restyled = false;

	for (size_t i = 0; i < header->count; i++) {
		const char *name = own_name(header->at[i].text);

		restyled |= name && strcmp(name, header->at[i].text);
	}
	for (size_t i = 0; restyled && i < header->count; i++)
		for (char *c = header->at[i].text; *c; c++)
			*c = fold(*c);
}

/* @words has a space before and after each. */
static bool has_word(const char *text, const char *words)
{
	while (*text) {
		size_t length = strcspn(text, " :.()");
		char word[24] = " ";

		if (length && length < sizeof(word) - 2) {
			memcpy(mempcpy(word + 1, text, length), " ", 2);
			if (strcasestr(words, word))
				return true;
		}
		text += length + !!text[length];
	}
	return false;
}

static bool is_total(const char *text)
{
	return has_word(text, " total totals subtotal totale totaal gesamt gesamtergebnis summe ");
}

/* These could name a benchmark too. */
static bool is_summary(const char *text)
{
	return is_total(text) ||
	       has_word(text, " sum average avg mean geomean median min max count "
			      "all overall ergebnis mittelwert somme moyenne suma ");
}

static const char *cell_under(const struct cells *header, const struct cells *row, const char *name)
{
	for (size_t i = 0; i < header->count; i++)
		if (!strcmp(header->at[i].text, name))
			return i < row->count ? row->at[i].text : "";
	return NULL;
}

/* A file can have any name. */
static bool names_a_file(const char *column)
{
	return !strcmp(column, "trace") || !strcmp(column, "subject") || !strcmp(column, "program");
}

static bool is_scheme(const char *text)
{
	for (unsigned int i = 0; text && eadr_scheme_name(i); i++)
		if (!strcasecmp(text, eadr_scheme_name(i)))
			return true;
	return false;
}

bool sheet_is_units(const struct cells *header, const struct cells *row)
{
	for (size_t i = 0; i < row->count; i++)
		if (is_figure(row->at[i].text))
			return false;
	return row->count > 1 && !is_scheme(cell_under(header, row, "scheme"));
}

/* Every run has a scheme. A word alone could be a row that was cut short, which is an error. */
bool sheet_is_extra(const struct cells *header, const struct cells *row)
{
	const char *scheme = cell_under(header, row, "scheme"), *label;
	size_t i = 0;

	while (i < row->count && (!*row->at[i].text || is_figure(row->at[i].text)))
		i++;
	if (i == row->count)
		return scheme && !*scheme && row->count >= header->count;
	label = row->at[i].text;
	if (scheme && (!*scheme || label == scheme) && is_summary(label))
		return true;
	if (scheme && is_total(scheme))
		return true;
	if (cells_filled(row) == 1 && (row->count == 1 || (scheme && !*scheme)) &&
	    strpbrk(label, " :"))
		return true;
	return is_total(label) && (i >= header->count || !names_a_file(header->at[i].text));
}
