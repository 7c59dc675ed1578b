/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The crash test of a workload or a script, and its result. */
#ifndef EADR_CLI_CRASH_EXPLORATION_H
#define EADR_CLI_CRASH_EXPLORATION_H

#include "request.h"
#include "user/crashtest/subjects/subject.h"

/* Tests @subject on @target, and prints the result. It may close @target. */
int explore_subject(const struct request *request, struct subject *subject, struct target *target);

#endif
