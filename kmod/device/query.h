/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The commands that describe the module or a region. */
#ifndef EADR_QUERY_H
#define EADR_QUERY_H

#include "call.h"

int eadr_command_features(struct eadr_call *call);
int eadr_command_info(struct eadr_call *call);
int eadr_command_config(struct eadr_call *call);
int eadr_command_stats(struct eadr_call *call);
int eadr_command_lost_lines(struct eadr_call *call);
int eadr_command_bus_read(struct eadr_call *call);

#endif
