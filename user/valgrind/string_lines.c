// SPDX-License-Identifier: GPL-2.0-or-later
#include "ring.h"
#include "string_lines.h"

struct string_line string_lines[2];
Bool merging;

void string_lines_send(void)
{
	for (struct string_line *s = string_lines; s < string_lines + 2; s++) {
		if (s->record.length)
			ring_put(&s->record, s->bytes);
		s->record.length = 0;
	}
	merging = False;
}
