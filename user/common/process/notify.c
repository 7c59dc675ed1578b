// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "notify.h"

static struct notify_ops notify;

void notify_set(const struct notify_ops *ops)
{
	notify = *ops;
}

void notify_mute(void)
{
	notify.note = NULL;
	notify.warning = NULL;
}

static EADR_FORMAT(2, 0) void send_text(void (*to)(const char *), const char *format, va_list args)
{
	char text[8192];

	vsnprintf(text, sizeof(text), format, args);
	if (to)
		to(text);
}

void notify_note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	send_text(notify.note, format, args);
	va_end(args);
}

void notify_warning(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	send_text(notify.warning, format, args);
	va_end(args);
}

void progress_start(const char *unit, uint64_t total)
{
	if (notify.progress_start)
		notify.progress_start(unit, total);
}

void progress_update(uint64_t done)
{
	if (notify.progress_update)
		notify.progress_update(done);
}

void progress_end(void)
{
	if (notify.progress_end)
		notify.progress_end();
}

void *need_memory(void *allocated)
{
	if (allocated)
		return allocated;
	if (notify.out_of_memory)
		notify.out_of_memory();
	abort();
}
