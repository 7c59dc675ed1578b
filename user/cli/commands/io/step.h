/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Carries out one command of "eadr io". */
#ifndef EADR_CLI_IO_STEP_H
#define EADR_CLI_IO_STEP_H

#include "user/script/script.h"
#include "user/cli/runs/target.h"

/* @text is where the step came from, for messages. */
int io_step(struct target *target, const struct eadr_text *text, const struct script_step *step);

#endif
