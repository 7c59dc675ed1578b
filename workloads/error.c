// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdarg.h>
#include <stdio.h>

#include "layout.h"

int workload_fail(char message[WORKLOAD_MESSAGE_SIZE], int code, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(message, WORKLOAD_MESSAGE_SIZE, format, args);
	va_end(args);
	return code;
}
