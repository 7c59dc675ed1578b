// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <string.h>

#include "rows_cells.h"
#include "user/cli/cli.h"
#include "user/common/text.h"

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
