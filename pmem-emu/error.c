// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "types.h"

int eadr_refuse(struct eadr_error *error, int code, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(error->text, sizeof(error->text), format, args);
	va_end(args);
	return code;
}
