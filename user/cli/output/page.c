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

const struct option_spec out_option[] = {
	{ "out", "DIR", "the folder for index.html, the figures and the rows", option_string,
	  .offset = 0 },
	{},
};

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
	"img{width:100%}img.narrow{width:480px;max-width:100%;vertical-align:top}\n";

static char *path_in(const char *dir, const char *name, const char *suffix)
{
	char *path;

	return need_memory(asprintf(&path, "%s/%s%s", dir, name, suffix) < 0 ? NULL : path);
}

static int make_folders(const char *dir)
{
	char *path = path_in(dir, "", "");
	int status = STATUS_OK;

	for (char *slash = path; !status && (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		if (mkdir(path, 0777) && errno != EEXIST)
			status = cli_errno("cannot make the folder %s", path);
	}
	if (!status && access(path, W_OK | X_OK))
		status = cli_errno("cannot write in %s", dir);
	free(path);
	return status;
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

static CLI_FORMAT(2, 0) void say(struct page *page, const char *format, va_list args)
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
	int status;

	*page = (struct page){ .dir = dir, .closing = "</h1>\n" };
	status = cli_check(outfile_open(path, "w", &page->file));
	free(path);
	if (status)
		return status;
	fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width\">\n<title>",
	      page->file);
	escape(page->file, title);
	fprintf(page->file, "</title>\n<style>\n%s</style>\n</head>\n<body>\n<h1>", style);
	escape(page->file, title);
	return STATUS_OK;
}

int page_close(struct page *page)
{
	char *path = path_in(page->dir, "index", ".html");
	int status;

	begin(page, "</body>\n</html>\n", "");
	status = worse_status(page->status, cli_check(outfile_close(page->file, path)));
	if (status != STATUS_REFUSED)
		puts(path);
	free(path);
	return status;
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
	say(page, format, args);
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
	say(page, format, args);
	va_end(args);
}

void page_paragraph(struct page *page, const char *format, ...)
{
	va_list args;

	begin(page, "<p>", "</p>\n");
	va_start(args, format);
	say(page, format, args);
	va_end(args);
}

void page_say(struct page *page, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(page, format, args);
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

static CLI_FORMAT(3, 0) void cell(struct page *page, enum mark mark, const char *format,
				  va_list args)
{
	static const char *const classes[] = {
		[MARK_NONE] = "",
		[MARK_GOOD] = " class=\"good\"",
		[MARK_BAD] = " class=\"bad\"",
	};
	const char *tag = page->in_header ? "th" : "td";

	fprintf(page->file, "<%s%s>", tag, classes[mark]);
	say(page, format, args);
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

static int draw(const struct plot *plot, const char *script, const char *svg)
{
	FILE *file;
	int status;

	if (cli_check(outfile_open(script, "w", &file)))
		return STATUS_REFUSED;
	plot_write(plot, file);
	if (cli_check(outfile_close(file, script)) || cli_check(outfile_open(svg, "w", &file)))
		return STATUS_REFUSED;
	status = gnuplot_draw(script, file);
	return worse_status(status, cli_check(outfile_close(file, svg)));
}

/* As an image, and not inline, a figure can neither run nor restyle anything. */
static int embed(struct page *page, const struct plot *plot, const char *svg)
{
	unsigned char bytes[BASE64_CHUNK], text[BASE64_CHUNK / 3 * 4 + 1];
	FILE *file = fopen(svg, "re");
	size_t length;

	if (!file)
		return cli_errno("cannot read %s", svg);
	begin(page, plot->narrow ? "<img class=\"narrow\" alt=\"" : "<img alt=\"", "\">");
	escape(page->file, plot->title);
	fputs("\" src=\"data:image/svg+xml;base64,", page->file);
	while ((length = fread(bytes, 1, sizeof(bytes), file)))
		fwrite(text, 1, EVP_EncodeBlock(text, bytes, length), page->file);
	fclose(file);
	return STATUS_OK;
}

void page_figure(struct page *page, const char *name, struct plot *plot)
{
	char *script = path_in(page->dir, name, ".gp"), *svg = path_in(page->dir, name, ".svg");

	if (page->status != STATUS_REFUSED)
		page->status = worse_status(page->status,
					    draw(plot, script, svg) ?: embed(page, plot, svg));
	free(script);
	free(svg);
	free(plot);
}

void page_save_rows(struct page *page, const char *name, struct json_object *rows)
{
	static const char *const suffixes[] = { ".csv", ".jsonl" };

	for (size_t i = 0; i < ARRAY_SIZE(suffixes); i++) {
		char *path = path_in(page->dir, name, suffixes[i]);

		page->status =
			worse_status(page->status, rows_save(path, rows_format_of(path), rows));
		free(path);
	}
}
