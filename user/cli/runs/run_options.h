/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The options of workloads and traces, which several commands share. */
#ifndef EADR_CLI_RUN_OPTIONS_H
#define EADR_CLI_RUN_OPTIONS_H

#include "user/cli/options.h"
#include "user/cli/output/result.h"
#include "user/runs/trace_run.h"
#include "user/runs/workload_run.h"

/* --ops, --items, --tx-size, --threads and --seed. Start their values at WORKLOAD_DEFAULTS. */
extern const struct option_spec workload_option_specs[];
/* Their values are a struct trace_options. */
extern const struct option_spec trace_option_specs[];

/* cli_check() for a workload's run, in which a corrupted structure is a fault. */
int workload_status(int err);

#endif
