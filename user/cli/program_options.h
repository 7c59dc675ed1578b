/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* --pmem and --stdout, and what else the commands that run a program have in common. */
#ifndef EADR_CLI_PROGRAM_OPTIONS_H
#define EADR_CLI_PROGRAM_OPTIONS_H

#include "user/capture/capture.h"
#include "options.h"

struct program_options {
	struct string_list paths;
	const char *output;
	const char *memory; /* "all", "pmem" or NULL */
};

extern const struct option_spec program_option_specs[];
/* --memory, for the commands that time a program. It fills the same structure. */
extern const struct option_spec memory_option[];

/* Refuses --memory pmem without --pmem. */
int program_check_memory(const struct program_options *options);
struct capture_request program_request(const struct program_options *options, char *const *argv);
/* @usual, or more if the files are already too large for that. */
uint64_t program_region_size(const struct program_options *options, uint64_t usual);
/* STATUS_FAULT, with a note, if the program failed. */
int program_report_status(const struct capture_info *info);

#endif
