// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <strings.h>

#include "workloads/trace/trace.h"

/* clang-format off */
static const struct trace_format *const formats[] = {
	&trace_lackey,
	&trace_pinatrace,
	&trace_champsim,
	&trace_champsim_cloudsuite,
	&trace_drmemtrace,
	&trace_prospero,
	&trace_din,
	&trace_xdin,
	&trace_ramulator_unfiltered,
	&trace_zsim_pim,
	&trace_ramulator_cpu,
	&trace_ramulator,
	&trace_dramsim2,
	&trace_dramsim3,
	&trace_dramsys,
	&trace_dramsys_relative,
	&trace_usimm,
	&trace_zsim,
	&trace_nvmain,
};

/* clang-format on */

_Static_assert(sizeof(formats) / sizeof(*formats) <= TRACE_MAX_FORMATS, "formats");

const struct trace_format *trace_format(unsigned int index)
{
	return index < sizeof(formats) / sizeof(*formats) ? formats[index] : NULL;
}

const struct trace_format *trace_format_named(const char *name)
{
	const struct trace_format *format;

	for (unsigned int i = 0; (format = trace_format(i)); i++)
		if (!strcasecmp(name, format->name))
			break;
	return format;
}
