/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The workloads as an ordinary program: captured once, and played to one machine after another. */
#ifndef EADR_STUDY_PROGRAM_H
#define EADR_STUDY_PROGRAM_H

#include "user/runs/workload_run.h"

struct recording {
	bool all_memory; /* and not only the file; the caller sets it */
	struct recorded *events;
	size_t count, room;
};

/* NULL if the program can be captured on this computer, and otherwise why not. */
const char *program_missing(void);
/* @config decides whether the structure gets a warm start. */
int program_record(const struct workload_options *options, const struct eadr_config *config,
		   struct recording *recording);
/* Adds the statistics to @row. */
int program_play(const struct recording *recording, struct eadr_region *region,
		 struct json_object *row);
void recording_free(struct recording *recording);

#endif
