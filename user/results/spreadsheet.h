/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Tells a table of results from what people put around it in a spreadsheet. */
#ifndef EADR_RESULTS_SPREADSHEET_H
#define EADR_RESULTS_SPREADSHEET_H

#include <stdbool.h>
#include <stddef.h>

/* The cells of one line of CSV. All zeros is empty. It can be reused for the next line. */
struct cells {
	struct cell {
		char *text;
		bool quoted, marked; /* as text, by an apostrophe */
	} * at;
	size_t count, room;
	char *copy;
};

/* Returns NULL, or what is wrong with @line. */
const char *cells_split(struct cells *cells, const char *line, char separator);
/* How many are not empty. */
size_t cells_filled(const struct cells *cells);
void cells_free(struct cells *cells);

/* The separator that Excel's line "sep=;" names, or 0 for any other line. */
char sheet_named_separator(const char *line);

enum header_odds {
	NOT_A_HEADER,
	PERHAPS_A_HEADER, /* two cells or more, and no numbers */
	SURELY_A_HEADER, /* two of them are names that eadr gives */
};

/* A @separator of 0 is replaced by the one that suits @line best. */
enum header_odds sheet_header_odds(const char *line, char *separator);
/* Whether @text is @name, but for capitals and for spaces in place of underscores. */
bool sheet_folds_to(const char *text, const char *name);
/* If any of eadr's names is written like "Tx size", all become like "tx_size". */
void sheet_fold_names(struct cells *header);
/* Whether eadr gives only whole numbers under @name. */
bool sheet_is_count(const char *name);
/* For the row under the header: whether it has no number, and no scheme. */
bool sheet_is_units(const struct cells *header, const struct cells *row);
/* Whether @row is a total or a remark, and not a run. */
bool sheet_is_extra(const struct cells *header, const struct cells *row);

#endif
