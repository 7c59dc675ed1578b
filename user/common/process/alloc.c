// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdarg.h>
#include <stdio.h>

#include "alloc.h"
#include "user/common/table.h"

void reserve(void *items, size_t *room, size_t count, size_t size)
{
	while (*room < count)
		if (!eadr_make_room(items, room, *room, size))
			need_memory(NULL);
}

char *format_text(const char *format, ...)
{
	va_list args;
	char *text;
	int length;

	va_start(args, format);
	length = vasprintf(&text, format, args);
	va_end(args);
	return need_memory(length < 0 ? NULL : text);
}
