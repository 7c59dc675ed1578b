/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The paper's whole evaluation, run again. In this folder an int is a negative errno with
 * eadr_errmsg() set, or 0.
 */
#ifndef EADR_STUDY_PAPER_H
#define EADR_STUDY_PAPER_H

#include <stdbool.h>
#include <stdint.h>

struct paper_request {
	const char *dir; /* for the report */
	bool quick; /* on the scale model */
	uint64_t seed, workers;
};

/* EBADMSG is a workload that was found corrupted. */
int paper_run(const struct paper_request *request);

#endif
