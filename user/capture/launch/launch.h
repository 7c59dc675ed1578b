/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Starts a program under the tool, with a ring to write to. */
#ifndef EADR_CAPTURE_LAUNCH_LAUNCH_H
#define EADR_CAPTURE_LAUNCH_LAUNCH_H

#include <stdio.h>

#include "user/capture/capture.h"
#include "supervisor.h"
#include "user/common/capture_ring.h"

/* All zeros is ready for launch_prepare(), and for launch_free(). */
struct launch {
	const struct capture_request *request;
	struct capture_ring *ring;
	int ring_fd;
	FILE *output;
	struct supervisor_handle supervisor;
};

/* Refuses what it can foresee, and makes the ring. */
int launch_prepare(struct launch *launch, const struct capture_request *request);
int launch_program(struct launch *launch);
/* After the program has ended: whether it ever ran, and its output was kept. */
int launch_check(const struct launch *launch);
void launch_free(struct launch *launch);

#endif
