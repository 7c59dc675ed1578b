/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A report: a folder with one self-contained HTML page, and its figures and rows beside it.
 * All that these functions are given is text, and is escaped. The first failure is kept
 * for page_close().
 */
#ifndef EADR_RESULTS_PAGE_H
#define EADR_RESULTS_PAGE_H

#include "plot.h"
#include "rows.h"

struct page {
	const char *dir;
	FILE *file;
	const char *closing; /* the closing tags of what is open */
	bool in_header;
	int err; /* the first failure, */
	char *cause; /* and its message */
};

enum mark {
	MARK_NONE,
	MARK_GOOD,
	MARK_BAD,
};

/* Makes the folder, and refuses at once whatever would keep a report from being written. */
int page_prepare(const char *dir);
int page_open(struct page *page, const char *dir, const char *title);
/* Returns the first failure since page_open(). */
int page_close(struct page *page);

void page_heading(struct page *page, const char *text);
/* A lesser heading, to which page_link_cell() can point by @name. */
EADR_FORMAT(3, 4) void page_topic(struct page *page, const char *name, const char *format, ...);
/* What comes between these two is hidden until the reader asks for it. */
void page_fold(struct page *page, const char *summary);
void page_unfold(struct page *page);
EADR_FORMAT(2, 3) void page_paragraph(struct page *page, const char *format, ...);
/* An item of a list, which the first one starts. */
EADR_FORMAT(2, 3) void page_item(struct page *page, const char *format, ...);
/* Goes on with the paragraph or the item. */
EADR_FORMAT(2, 3) void page_say(struct page *page, const char *format, ...);

/* Lines that keep their breaks and their indentation. */
void page_verbatim(struct page *page, const char *text);

/* Starts a table and its header with @titles, between bars; page_cell() can add more. */
void page_table(struct page *page, const char *titles);
void page_row(struct page *page);
EADR_FORMAT(2, 3) void page_cell(struct page *page, const char *format, ...);
EADR_FORMAT(3, 4) void page_marked_cell(struct page *page, enum mark mark, const char *format, ...);
void page_link_cell(struct page *page, const char *name, const char *text);

/* Writes NAME.gp, NAME.svg and perhaps NAME.pdf, puts the figure on the page, and frees @plot. */
void page_figure(struct page *page, const char *name, struct plot *plot);
/* Writes the array @rows as NAME.csv and NAME.jsonl. */
void page_save_rows(struct page *page, const char *name, struct json_object *rows);
/* The same, in a folder that has no page yet. */
int save_rows_in(const char *dir, const char *name, struct json_object *rows);

#endif
