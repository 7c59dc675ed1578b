// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Moving about in a history. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "history.h"

#define LASTING_POINTS 4096

void reserve(void *items, size_t *room, size_t count, size_t size)
{
	while (*room < count)
		if (!eadr_make_room(items, room, *room, size))
			need_memory(NULL);
}

static void put_bytes(struct history *history, const struct piece *piece, bool new)
{
	uint64_t line = line_of(piece->address);
	const uint8_t *bytes = history->image + line * EADR_LINE_SIZE;

	history->digest -= line_digest(line, bytes);
	memcpy(history->image + piece->address,
	       history->pool + piece->bytes + (new ? 0 : piece->length), piece->length);
	history->digest += line_digest(line, bytes);
	history->newest[line] = new ? piece - history->pieces : piece->previous;
}

/* Stores that are never flushed pile up, and are not looked at again at every step. */
static void drop_sure(struct history *history, uint32_t point)
{
	size_t count;

	if (point >= history->lasting_until) {
		history->lasting = 0;
		history->lasting_until = NEVER;
	}
	count = history->lasting;
	for (size_t i = count; i < history->unsure_count; i++) {
		uint32_t sure_at = history->pieces[history->unsure[i]].sure_at;

		if (sure_at <= point)
			continue;
		if (count == history->lasting && sure_at - point > LASTING_POINTS) {
			history->lasting++;
			history->lasting_until = MIN(history->lasting_until, sure_at);
		}
		history->unsure[count++] = history->unsure[i];
	}
	history->unsure_count = count;
}

void history_seek(struct history *history, uint32_t point)
{
	uint32_t from = history->points[history->at].last, to = history->points[point].last;

	if (point == history->at)
		return;
	for (uint32_t i = from; i > to; i--)
		put_bytes(history, &history->pieces[i], false);
	for (uint32_t i = from + 1; i <= to; i++)
		put_bytes(history, &history->pieces[i], true);

	if (point < history->at) {
		history->unsure_count = 0;
		history->lasting_until = 0;
		from = 0;
	}
	drop_sure(history, point);
	for (uint32_t i = from + 1; i <= to; i++) {
		if (history->pieces[i].sure_at <= point)
			continue;
		reserve(&history->unsure, &history->unsure_room, history->unsure_count + 1,
			sizeof(i));
		history->unsure[history->unsure_count++] = i;
	}
	history->at = point;
}

void history_free(struct history *history)
{
	free(history->pieces);
	free(history->points);
	free(history->pages);
	free(history->pages_in_order);
	free(history->sizes);
	free(history->pool);
	free(history->output);
	free(history->image);
	free(history->newest);
	free(history->unsure);
}
