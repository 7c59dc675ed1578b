// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <openssl/evp.h>

#include "user/common/process/outfile.h"
#include "page.h"
#include "rows.h"

#define BASE64_CHUNK 3072

static const char style[] =
	"body{font:15px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;"
	"max-width:960px;margin:2em auto;padding:0 1em}\n"
	"h2{margin-top:2em;border-bottom:1px solid #ccc}\n"
	"h3{margin:2em 0 .3em}summary{cursor:pointer;color:#555}\n"
	"a{color:#0b5394;text-decoration:none;white-space:normal}\n"
	"pre{background:#f5f5f5;padding:.7em;font-size:13px;white-space:pre-wrap}\n"
	"div{overflow-x:auto;margin:1em 0}\n"
	"table{border-collapse:collapse;font-size:13.5px;font-variant-numeric:tabular-nums}\n"
	"th,td{padding:.25em .55em;border-bottom:1px solid #e4e4e4;text-align:left}\n"
	"th{border-bottom-color:#555;vertical-align:bottom}\n"
	"td{white-space:nowrap}.good{background:#e2f3e8}.bad{background:#fdebd7}\n"
	"img{width:100%}img.narrow{width:480px;max-width:100%;vertical-align:top}\n"
	"img.print{max-height:420px}\n";

static char *path_in(const char *dir, const char *name, const char *suffix)
{
	char *path;

	return need_memory(asprintf(&path, "%s/%s%s", dir, name, suffix) < 0 ? NULL : path);
}

static int make_folders(const char *dir)
{
	char *path = path_in(dir, "", "");
	int err = 0;

	for (char *slash = path; !err && (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		if (mkdir(path, 0777) && errno != EEXIST)
			err = eadr_fail_errno("cannot make the folder %s", path);
	}
	if (!err && access(path, W_OK | X_OK))
		err = eadr_fail_errno("cannot write in %s", dir);
	free(path);
	return err;
}

int page_prepare(const char *dir)
{
	return gnuplot_check() ?: make_folders(dir);
}

static void escape(FILE *file, const char *text)
{
	for (; *text; text++) {
		if (strchr("<>&\"'", *text))
			fprintf(file, "&#%d;", *text);
		else if (iscntrl((unsigned char)*text))
			fprintf(file, "\\x%02x", *text);
		else
			fputc(*text, file);
	}
}

static EADR_FORMAT(2, 0) void write_text(struct page *page, const char *format, va_list args)
{
	char *text;

	escape(page->file, need_memory(vasprintf(&text, format, args) < 0 ? NULL : text));
	free(text);
}

static void begin(struct page *page, const char *opening, const char *closing)
{
	fprintf(page->file, "%s%s", page->closing, opening);
	page->closing = closing;
}

int page_open(struct page *page, const char *dir, const char *title)
{
	char *path = path_in(dir, "index", ".html");
	int err;

	*page = (struct page){ .dir = dir, .closing = "</h1>\n" };
	err = outfile_open(path, "w", &page->file);
	free(path);
	if (err)
		return err;
	fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width\">\n<title>",
	      page->file);
	escape(page->file, title);
	fprintf(page->file, "</title>\n<style>\n%s</style>\n</head>\n<body>\n<h1>", style);
	escape(page->file, title);
	return 0;
}

static void keep_failure(struct page *page, int err)
{
	if (!err || page->err)
		return;
	page->err = err;
	page->cause = need_memory(strdup(eadr_errmsg()));
}

int page_close(struct page *page)
{
	char *path = path_in(page->dir, "index", ".html");

	begin(page, "</body>\n</html>\n", "");
	keep_failure(page, outfile_close(page->file, path));
	if (page->err)
		eadr_fail(page->err, "%s", page->cause);
	free(page->cause);
	free(path);
	return page->err;
}

void page_heading(struct page *page, const char *text)
{
	begin(page, "<h2>", "</h2>\n");
	escape(page->file, text);
}

void page_topic(struct page *page, const char *name, const char *format, ...)
{
	va_list args;

	begin(page, "<h3 id=\"", "</h3>\n");
	escape(page->file, name);
	fputs("\">", page->file);
	va_start(args, format);
	write_text(page, format, args);
	va_end(args);
}

void page_fold(struct page *page, const char *summary)
{
	begin(page, "<details><summary>", "</summary>\n");
	escape(page->file, summary);
}

void page_unfold(struct page *page)
{
	begin(page, "</details>\n", "");
}

void page_item(struct page *page, const char *format, ...)
{
	static const char closing[] = "</li>\n</ul>\n";
	va_list args;

	if (page->closing == closing)
		fputs("</li>\n<li>", page->file);
	else
		begin(page, "<ul>\n<li>", closing);
	va_start(args, format);
	write_text(page, format, args);
	va_end(args);
}

void page_paragraph(struct page *page, const char *format, ...)
{
	va_list args;

	begin(page, "<p>", "</p>\n");
	va_start(args, format);
	write_text(page, format, args);
	va_end(args);
}

void page_say(struct page *page, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	write_text(page, format, args);
	va_end(args);
}

void page_verbatim(struct page *page, const char *text)
{
	begin(page, "<pre>", "</pre>\n");
	while (*text) {
		int length = strcspn(text, "\n\t");

		page_say(page, "%.*s", length, text);
		text += length;
		if (*text)
			fputc(*text++, page->file);
	}
}

void page_table(struct page *page, const char *titles)
{
	begin(page, "<div><table>\n<tr>", "</tr>\n</table></div>\n");
	page->in_header = true;
	while (*titles) {
		int length = strcspn(titles, "|");

		page_cell(page, "%.*s", length, titles);
		titles += length + !!titles[length];
	}
}

void page_row(struct page *page)
{
	fputs("</tr>\n<tr>", page->file);
	page->in_header = false;
}

static EADR_FORMAT(3, 0) void cell(struct page *page, enum mark mark, const char *format,
				   va_list args)
{
	static const char *const classes[] = {
		[MARK_NONE] = "",
		[MARK_GOOD] = " class=\"good\"",
		[MARK_BAD] = " class=\"bad\"",
	};
	const char *tag = page->in_header ? "th" : "td";

	fprintf(page->file, "<%s%s>", tag, classes[mark]);
	write_text(page, format, args);
	fprintf(page->file, "</%s>", tag);
}

void page_cell(struct page *page, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	cell(page, MARK_NONE, format, args);
	va_end(args);
}

void page_marked_cell(struct page *page, enum mark mark, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	cell(page, mark, format, args);
	va_end(args);
}

void page_link_cell(struct page *page, const char *name, const char *text)
{
	fputs("<td><a href=\"#", page->file);
	escape(page->file, name);
	fputs("\">", page->file);
	escape(page->file, text);
	fputs("</a></td>", page->file);
}

static int write_script(const struct plot *plot, const char *script)
{
	FILE *file;
	int err = outfile_open(script, "w", &file);

	if (err)
		return err;
	plot_write(plot, file);
	return outfile_close(file, script);
}

static int draw(const char *script, bool pdf, const char *path)
{
	FILE *file;
	int err = outfile_open(path, "w", &file);

	if (err)
		return err;
	err = gnuplot_draw(script, pdf, file);
	if (!err)
		return outfile_close(file, path);
	fclose(file);
	unlink(path);
	return err;
}

/* The page does not need it, and gnuplot can be built without PDF. */
static void draw_pdf(const struct page *page, const char *name, const char *script)
{
	char *path = path_in(page->dir, name, ".pdf");

	if (draw(script, true, path))
		notify_warning("%s was not made: %s", path, eadr_errmsg());
	free(path);
}

/* As an image, and not inline, a figure can neither run nor restyle anything. */
static int embed(struct page *page, const struct plot *plot, const char *svg)
{
	unsigned char bytes[BASE64_CHUNK], text[BASE64_CHUNK / 3 * 4 + 1];
	FILE *file = fopen(svg, "re");
	size_t length;

	if (!file)
		return eadr_fail_errno("cannot read %s", svg);
	begin(page, "<img ", "\">");
	if (plot->narrow || plot->for_print)
		fprintf(page->file, "class=\"%s\" ", plot->narrow ? "narrow" : "print");
	fputs("alt=\"", page->file);
	escape(page->file, plot->title);
	fputs("\" src=\"data:image/svg+xml;base64,", page->file);
	while ((length = fread(bytes, 1, sizeof(bytes), file)))
		fwrite(text, 1, EVP_EncodeBlock(text, bytes, length), page->file);
	fclose(file);
	return 0;
}

void page_figure(struct page *page, const char *name, struct plot *plot)
{
	char *script = path_in(page->dir, name, ".gp"), *svg = path_in(page->dir, name, ".svg");

	if (!page->err)
		keep_failure(page, write_script(plot, script));
	if (!page->err)
		keep_failure(page, draw(script, false, svg));
	if (!page->err && plot->for_print)
		draw_pdf(page, name, script);
	if (!page->err)
		keep_failure(page, embed(page, plot, svg));
	free(script);
	free(svg);
	free(plot);
}

int save_rows_in(const char *dir, const char *name, struct json_object *rows)
{
	static const char *const suffixes[] = { ".csv", ".jsonl" };
	int err = 0;

	for (size_t i = 0; !err && i < ARRAY_SIZE(suffixes); i++) {
		char *path = path_in(dir, name, suffixes[i]);

		err = rows_save(path, rows_format_of(path), rows);
		free(path);
	}
	return err;
}

void page_save_rows(struct page *page, const char *name, struct json_object *rows)
{
	keep_failure(page, save_rows_in(page->dir, name, rows));
}
