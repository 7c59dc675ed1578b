/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Sending a command to the module. Each returns as the module does, and sets the message. */
#ifndef EADR_LIB_DEVICE_COMMAND_H
#define EADR_LIB_DEVICE_COMMAND_H

#include "kmod/uapi/linux/eadr.h"

/* For /dev/eadrblkN this opens /dev/eadrN. */
int eadr_device_open_node(const char *path, int mode);
int eadr_device_ioctl(int fd, unsigned int command, struct eadr_ioc_header *request);
/* Returns the module's @result, and makes its @reason the message. */
int eadr_device_explain(int result, const char *reason);

#endif
